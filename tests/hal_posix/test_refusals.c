/* When the host refuses something, the caller gets an error and nothing is left half started. */
#include "capture.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/resource.h>

/* The call that finds this at zero fails. */
static atomic_int calls_left = -1;

static bool refuses(void)
{
    return calls_left >= 0 && calls_left-- == 0;
}

#define WRAP(type, name, failure, parameters, ...)                                 \
    type __real_##name parameters;                                                 \
    type __wrap_##name parameters                                                  \
    {                                                                              \
        return refuses() ? (errno = ENOMEM, failure) : __real_##name(__VA_ARGS__); \
    }

WRAP(void *, calloc, NULL, (size_t count, size_t size), count, size)
WRAP(int, mprotect, -1, (void *at, size_t size, int access), at, size, access)
WRAP(void *, mmap, MAP_FAILED, (void *at, size_t size, int access, int flags, int fd, off_t from),
     at, size, access, flags, fd, from)
WRAP(int, pthread_create, EAGAIN,
     (pthread_t * thread, const pthread_attr_t *attr, void *(*entry)(void *), void *arg), thread,
     attr, entry, arg)

static void *note_run(void *ran)
{
    *(bool *)ran = true;
    return NULL;
}

/* The first, then the second, and so on, of the calls that a start makes. */
static void each_refusal_at_the_start_fails_the_run(void **state)
{
    int refused = 0;
    bool ran = false;

    (void)state;
    for (calls_left = 0; run_captured(NULL, note_run, &ran) != SMPK_OK; calls_left = ++refused) {
        assert_output_starts("smpk: failed: the host refused ");
        assert_false(ran);
    }
    assert_true(calls_left >= 0);
    assert_true(refused >= 5 && ran);
    calls_left = -1;
}

static int run_without_timers(void)
{
    bool ran = false;

    setrlimit(RLIMIT_SIGPENDING, &(struct rlimit){0, 0});
    return smpk_run(NULL, note_run, &ran) != SMPK_FAILED || ran;
}

static void a_refused_timer_fails_the_run(void **state)
{
    (void)state;
    assert_int_equal(run_child(run_without_timers), 0);
    assert_output_starts("smpk: failed: the host refused a timer");
}

static int explore_with_few_descriptors(void)
{
    struct rlimit limit;
    bool ran = false;

    getrlimit(RLIMIT_NOFILE, &limit);
    for (limit.rlim_cur = 3; !ran; limit.rlim_cur++) {
        setrlimit(RLIMIT_NOFILE, &limit);

        enum smpk_result result =
            smpk_explore(&(struct smpk_config){.in_process = true}, 1, note_run, &ran, NULL);
        if (result != (ran ? SMPK_OK : SMPK_FAILED))
            return 1;
    }
    return printf("stdout is open\n") < 0 || fprintf(stderr, "stderr is open\n") < 0;
}

static void an_exploration_short_of_descriptors_leaves_the_streams_open(void **state)
{
    (void)state;
    if (under_valgrind())
        skip(); /* it only pretends to lower the limit */
    assert_int_equal(run_child(explore_with_few_descriptors), 0);
    assert_output_starts("smpk: failed: the host refused a process or a file for exploring");
    assert_output_has("stdout is open");
    assert_output_has("stderr is open");
}

static void refusals_in_a_run_are_errors(void **state)
{
    smpk_pthread_t thread;
    smpk_pthread_key_t key;
    bool ran = false;
    int refused = 0;
    int error;

    (void)state;
    for (calls_left = 0; (error = smpk_pthread_create(&thread, NULL, note_run, &ran));
         calls_left = ++refused)
        assert_int_equal(error, EAGAIN);
    calls_left = -1;
    assert_int_equal(smpk_pthread_join(thread, NULL), 0);
    assert_true(refused >= 2 && ran);

    calls_left = 0;
    assert_int_equal(smpk_mq_open("/queue", O_CREAT | O_RDWR, 0600, NULL), -1);
    assert_int_equal(errno, ENOSPC);
    assert_int_equal(smpk_mq_unlink("/queue"), -1);
    assert_int_equal(smpk_pthread_key_create(&key, NULL), 0);
    calls_left = 0;
    assert_int_equal(smpk_pthread_setspecific(key, &key), ENOMEM);
    calls_left = 0;
    assert_int_equal(smpk_irq_raise_after(0, 1), ENOMEM);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_refusal_at_the_start_fails_the_run),
        cmocka_unit_test(a_refused_timer_fails_the_run),
        cmocka_unit_test(an_exploration_short_of_descriptors_leaves_the_streams_open),
        smpk_unit_test(refusals_in_a_run_are_errors),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
