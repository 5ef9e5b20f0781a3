/* A process can run the kernel again and again, however the last run ended. */
#include "capture.h"
#include "kernel/services/support.h"

#include <dirent.h>
#include <fcntl.h>
#include <malloc.h>
#include <poll.h>
#include <stdatomic.h>
#include <sys/syscall.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static sem_t never;
static FILE *sink;

static void *wait_for_mutex(void *unused)
{
    pthread_mutex_lock(&mutex);
    return unused;
}

static void *wait_for_cond(void *unused)
{
    static pthread_mutex_t own = PTHREAD_MUTEX_INITIALIZER;

    pthread_mutex_lock(&own);
    pthread_cond_wait(&cond, &own);
    return unused;
}

static void *print_for_ever(void *unused)
{
    while (fprintf(sink, "%f\n", 1.5) > 0)
        continue;
    return unused;
}

/* Takes what the last run left held, and leaves it held again, with waiters. */
static void make_a_mess(void)
{
    pthread_key_t key;

    assert_ok(pthread_mutex_trylock(&mutex));
    assert_ok(pthread_mutex_lock(&recursive));
    assert_ok(pthread_mutex_unlock(&recursive));
    assert_int_equal(pthread_mutex_unlock(&recursive), EPERM);
    assert_ok(pthread_mutex_lock(&recursive) | pthread_mutex_lock(&recursive));
    assert_ok(pthread_rwlock_trywrlock(&rwlock) | pthread_rwlock_unlock(&rwlock));
    assert_ok(pthread_rwlock_rdlock(&rwlock));
    assert_ok(pthread_cond_broadcast(&cond));
    assert_ok(pthread_key_create(&key, NULL));
    assert_ok(pthread_setspecific(key, &key));
    assert_non_null(sem_open("/left", O_CREAT | O_EXCL, 0600, 0));
    assert_true(mq_open("/left", O_CREAT | O_EXCL | O_RDWR, 0600, NULL) != -1);
    start(wait_for_mutex, NULL);
    start(wait_for_cond, NULL);
    sched_yield();
}

enum ending { RETURNS, RETURNS_AMID_PRINTF, FAILS, DEADLOCKS, TIMES_OUT, ENDINGS };

static void *end_so(void *ending)
{
    make_a_mess();
    switch (*(enum ending *)ending) {
    case RETURNS_AMID_PRINTF:
        start(print_for_ever, NULL);
        usleep(100);
        break;
    case FAILS:
        smpk_fail("on purpose");
    case DEADLOCKS:
        sem_wait(&never);
        break;
    case TIMES_OUT:
        for (;;)
            continue;
    default:
        break;
    }
    return NULL;
}

static void run_each_ending(int times)
{
    static const enum smpk_result results[] = {SMPK_OK, SMPK_OK, SMPK_FAILED, SMPK_DEADLOCK,
                                               SMPK_TIMEOUT};

    for (int i = 0; i < times * ENDINGS; i++) {
        enum ending ending = i % ENDINGS;
        struct smpk_config config = {.timeout_ms = ending == TIMES_OUT ? 1 : 0};

        assert_int_equal(run_captured(&config, end_so, &ending), results[ending]);
        assert_int_equal(output[0] == '\0', results[ending] == SMPK_OK);
    }
}

static int count_entries(const char *path)
{
    DIR *folder = opendir(path);
    int count = 0;

    while (readdir(folder))
        count++;
    closedir(folder);
    return count;
}

static int count_lines(const char *path, const char *containing)
{
    FILE *file = fopen(path, "r");
    char line[512];
    int count = 0;

    while (file && fgets(line, sizeof line, file))
        count += strstr(line, containing) != NULL;
    if (file)
        fclose(file);
    return count;
}

static void thousands_of_runs_leave_nothing_over(void **state)
{
    const char *asked = getenv("SMPK_TEST_RUNS");
    int runs = asked ? (int)strtol(asked, NULL, 10) : under_valgrind() ? 20 : 2000;
    int descriptors = count_entries("/proc/self/fd");
    int host_threads = count_entries("/proc/self/task");
    struct sigaction before, after;

    (void)state;
    sigaction(SIGSEGV, NULL, &before);
    run_each_ending(under_valgrind() ? 1 : 20);

    size_t heap = mallinfo2().uordblks;
    int mappings = count_lines("/proc/self/maps", "");
    run_each_ending(runs / ENDINGS);

    /* glibc's caches and arenas may still be filling; the tools have allocators of their own. */
    if (!under_valgrind() && !under_asan()) {
        assert_in_range(mallinfo2().uordblks, 0, heap + (size_t)64 * 1024);
        assert_in_range(count_lines("/proc/self/maps", ""), 0, mappings + 16);
    }
    assert_int_equal(count_entries("/proc/self/fd"), descriptors);
    assert_int_equal(count_lines("/proc/self/timers", "ID:"), 0);
    sigaction(SIGSEGV, NULL, &after);
    assert_true(after.sa_handler == before.sa_handler);
    sigaction(SIGURG, NULL, &after);
    assert_true(after.sa_handler == SIG_DFL);

    /* Linux lists a thread for a moment after its join. */
    while (count_entries("/proc/self/task") > host_threads)
        usleep(1000);
}

static void *outlive_main(void *done)
{
    usleep(2000);
    *(bool *)done = true;
    return NULL;
}

static void *exit_first(void *done)
{
    start(outlive_main, done);
    pthread_exit(NULL);
}

static void pthread_exit_in_the_first_thread_lets_the_others_finish(void **state)
{
    bool done = false;

    (void)state;
    assert_int_equal(smpk_run(NULL, exit_first, &done), SMPK_OK);
    assert_true(done);
}

static int silent_pipe[2];
static bool came_back;

static void *block_in_host(void *how)
{
    char line[8];

    if (how)
        came_back = !fgets(line, sizeof line, how);
    else
        came_back = poll(&(struct pollfd){silent_pipe[0], POLLIN, 0}, 1, -1);
    return NULL;
}

static void a_run_can_end_while_a_thread_is_blocked_in_the_host(void **state)
{
    struct smpk_config config = {.timeout_ms = 100};

    (void)state;
    assert_ok(syscall(SYS_pipe2, silent_pipe, 0)); /* unseen, and so taken for the outside world */
    FILE *stream = fdopen(silent_pipe[0], "r");
    assert_int_equal(run_captured(&config, block_in_host, NULL), SMPK_TIMEOUT);
    assert_int_equal(run_captured(&config, block_in_host, stream), SMPK_TIMEOUT);
    assert_false(came_back);
    assert_ok(ftrylockfile(stream));
    funlockfile(stream);
    assert_ok(fclose(stream) | close(silent_pipe[1]));
}

static atomic_bool is_out_of_reach;

/* Behind the kernel's back, it keeps every signal out. */
static void *hide_from_the_tick(void *unused)
{
    pthread_setname_np(pthread_self(), "stuck");
    syscall(SYS_rt_sigprocmask, SIG_BLOCK, &(uint64_t){UINT64_MAX}, NULL, sizeof(uint64_t));
    is_out_of_reach = true;
    for (;;)
        syscall(SYS_rt_sigsuspend, &(uint64_t){UINT64_MAX}, sizeof(uint64_t));
    return unused;
}

static void *return_once_it_has_started(void *unused)
{
    start(hide_from_the_tick, NULL);
    while (!is_out_of_reach)
        continue;
    return unused;
}

static int get_stuck(void)
{
    smpk_run(&(struct smpk_config){.cpus = 2}, return_once_it_has_started, NULL);
    return 0;
}

static void a_thread_stuck_in_the_library_ends_the_process(void **state)
{
    (void)state;
    if (under_valgrind())
        skip(); /* the wait is ten times as long there */
    assert_int_not_equal(run_child(get_stuck), 0);
    assert_output_has("\"stuck\" cannot be got out of the C library");
}

static void *run_again(void *result)
{
    *(enum smpk_result *)result = smpk_run(NULL, run_again, NULL);
    return NULL;
}

static void a_nested_run_is_refused(void **state)
{
    enum smpk_result inner = SMPK_OK;

    (void)state;
    assert_int_equal(run_captured(NULL, run_again, &inner), SMPK_OK);
    assert_int_equal(inner, SMPK_INVALID);
    assert_output_starts("smpk: invalid: a run is already in progress");
}

static void *start_then_join_old(void *handle)
{
    pthread_t old = *(pthread_t *)handle;

    *(pthread_t *)handle = start(outlive_main, &(bool){false});
    assert_int_equal(pthread_join(old, NULL), ESRCH);
    return join(*(pthread_t *)handle);
}

static void a_handle_from_an_earlier_run_is_stale(void **state)
{
    pthread_t handle = 0;

    (void)state;
    for (int i = 0; i < 2; i++)
        assert_int_equal(smpk_run(NULL, start_then_join_old, &handle), SMPK_OK);
}

static void *take_unit(void *sem)
{
    assert_ok(sem_trywait(sem));
    return NULL;
}

static void objects_work_outside_a_run(void **state)
{
    int64_t before = now_ns(CLOCK_MONOTONIC);
    sem_t sem;

    (void)state;
    assert_ok(pthread_mutex_lock(&mutex) | pthread_mutex_unlock(&mutex));
    assert_ok(usleep(2000));
    assert_true(now_ns(CLOCK_MONOTONIC) - before >= 2 * MS);
    assert_ok(sem_init(&sem, 0, 0));
    assert_ok(sem_post(&sem));
    assert_int_equal(smpk_run(NULL, take_unit, &sem), SMPK_OK);
    assert_fails_with(sem_trywait(&sem), EAGAIN);
    assert_ok(sem_destroy(&sem));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(thousands_of_runs_leave_nothing_over),
        cmocka_unit_test(pthread_exit_in_the_first_thread_lets_the_others_finish),
        cmocka_unit_test(a_run_can_end_while_a_thread_is_blocked_in_the_host),
        cmocka_unit_test(a_thread_stuck_in_the_library_ends_the_process),
        cmocka_unit_test(a_nested_run_is_refused),
        cmocka_unit_test(a_handle_from_an_earlier_run_is_stale),
        cmocka_unit_test(objects_work_outside_a_run),
    };

    sem_init(&never, 0, 0);
    sink = fopen("/dev/null", "w");
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    fclose(sink);
    return failures;
}
