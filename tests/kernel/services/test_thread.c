/* Creating, joining, detaching and naming threads. */
#include "workers.h"

#include <sys/resource.h>

static sem_t gate;

static void *exit_with(void *arg)
{
    pthread_exit(arg);
}

static void join_gives_the_result(void **state)
{
    assert_ptr_equal(join(start(give_back, &gate)), &gate);
    assert_ptr_equal(join(start(exit_with, state)), state);
    assert_ok(pthread_join(start(give_back, NULL), NULL));
}

static void *compare_with_self(void *thread)
{
    return pthread_equal(*(pthread_t *)thread, pthread_self()) ? thread : NULL;
}

static void the_handle_is_stored_before_the_thread_runs(void **state)
{
    pthread_t thread = pthread_self();

    (void)state;
    assert_ok(pthread_create(&thread, NULL, compare_with_self, &thread));
    assert_false(pthread_equal(thread, pthread_self()));
    assert_non_null(join(thread));
}

static void a_stale_handle_names_no_thread(void **state)
{
    pthread_t stale = start(give_back, NULL);
    char name[16];

    (void)state;
    join(stale);
    assert_ok(sem_init(&gate, 0, 0));

    pthread_t successor = start(wait_for_post, &gate);
    assert_false(pthread_equal(stale, successor));
    assert_int_equal(pthread_join(stale, NULL), ESRCH);
    assert_int_equal(pthread_detach(stale), ESRCH);
    assert_int_equal(pthread_cancel(stale), ESRCH);
    assert_int_equal(pthread_setname_np(stale, "x"), ESRCH);
    assert_int_equal(pthread_getname_np(stale, name, sizeof name), ESRCH);
    assert_ok(sem_post(&gate));
    assert_ptr_equal(join(successor), &gate);
}

static void bad_arguments_are_refused(void **state)
{
    pthread_t thread;

    (void)state;
    assert_int_equal(pthread_create(NULL, NULL, give_back, NULL), EINVAL);
    assert_int_equal(pthread_create(&thread, NULL, NULL, NULL), EINVAL);
    assert_int_equal(pthread_join(pthread_self(), NULL), EDEADLK);
    assert_int_equal(pthread_join(0, NULL), ESRCH);
}

static void *join_other(void *thread)
{
    return join(*(pthread_t *)thread);
}

static void a_thread_has_one_joiner(void **state)
{
    (void)state;
    assert_ok(sem_init(&gate, 0, 0));

    pthread_t target = start_at(1, wait_for_post, &gate);
    pthread_t joiner = start_at(1, join_other, &target);
    assert_int_equal(pthread_join(target, NULL), EINVAL);
    assert_ok(sem_post(&gate));
    assert_ptr_equal(join(joiner), &gate);
}

static void joining_ones_own_joiner_is_refused(void **state)
{
    pthread_t self = pthread_self();
    pthread_t first = start_at(1, join_other, &self);
    pthread_t second = start_at(1, join_other, &first);

    (void)state;
    assert_int_equal(pthread_join(second, NULL), EDEADLK);
    cancel_and_join(second);
    assert_int_equal(pthread_join(first, NULL), EDEADLK);
    cancel_and_join(first);
}

static void a_detached_thread_is_freed_when_it_ends(void **state)
{
    (void)state;
    assert_ok(sem_init(&gate, 0, 0));

    pthread_t living = start_at(1, wait_for_post, &gate);
    assert_ok(pthread_detach(living));
    assert_int_equal(pthread_detach(living), EINVAL);
    assert_int_equal(pthread_join(living, NULL), EINVAL);
    assert_ok(sem_post(&gate));
    assert_false(exists(living));

    pthread_t ended = start_at(1, give_back, NULL);
    assert_ok(pthread_detach(ended));
    assert_false(exists(ended));
    assert_int_equal(pthread_join(living, NULL), EINVAL);
    assert_int_equal(pthread_detach(ended), EINVAL);
}

static void joins_that_give_up_leave_the_thread_joinable(void **state)
{
    void *result = NULL;

    (void)state;
    assert_ok(sem_init(&gate, 0, 0));

    pthread_t thread = start(wait_for_post, &gate);
    struct timespec soon = in_ms(CLOCK_REALTIME, 2);
    assert_int_equal(pthread_tryjoin_np(thread, &result), EBUSY);
    assert_int_equal(pthread_timedjoin_np(thread, &result, &soon), ETIMEDOUT);
    soon = in_ms(CLOCK_MONOTONIC, 2);
    assert_int_equal(pthread_clockjoin_np(thread, &result, CLOCK_MONOTONIC, &soon), ETIMEDOUT);
    assert_true(now_ns(CLOCK_MONOTONIC) >= soon.tv_sec * 1000 * MS + soon.tv_nsec);
    assert_int_equal(pthread_clockjoin_np(thread, &result, CLOCK_THREAD_CPUTIME_ID, &soon), EINVAL);
    assert_int_equal(pthread_timedjoin_np(thread, &result, &LONG_AGO), ETIMEDOUT);
    assert_int_equal(pthread_timedjoin_np(thread, &result, &BAD_TIME), EINVAL);
    assert_null(result);
    assert_ok(sem_post(&gate));
    assert_ok(pthread_timedjoin_np(thread, &result, &LARGEST_TIME));
    assert_ptr_equal(result, &gate);
}

static void a_timed_join_without_a_time_waits(void **state)
{
    (void)state;
    set_own_priority(2);
    assert_ok(pthread_timedjoin_np(start_at(1, give_back, NULL), NULL, NULL));
}

static void *dawdle_and_return(void *turns)
{
    dawdle((int)(intptr_t)turns);
    return turns;
}

static void join_races_exit(void **state)
{
    (void)state;
    for (intptr_t round = 0; round < 60; round++) {
        pthread_t thread = start(dawdle_and_return, (void *)round);

        dawdle(60 - (int)round);
        assert_ptr_equal(join(thread), (void *)round);
    }
}

static void *nap(void *arg)
{
    usleep(1000);
    return arg;
}

static void a_timeout_races_exit(void **state)
{
    for (int round = 0; round < 20; round++) {
        pthread_t thread = start(nap, state);
        struct timespec until = timespec_of(now_ns(CLOCK_REALTIME) + round * MS / 10);
        void *result = NULL;
        int error = pthread_timedjoin_np(thread, &result, &until);

        if (error) {
            assert_int_equal(error, ETIMEDOUT);
            result = join(thread);
        }
        assert_ptr_equal(result, state);
    }
}

/* Each new thread may get the slot and the stack of one that is just ending. */
static void detach_and_create_race_exit(void **state)
{
    (void)state;
    for (intptr_t round = 0; round < 40; round++) {
        pthread_t detached = start(dawdle_and_return, (void *)round);

        dawdle(40 - (int)round);
        assert_ok(pthread_detach(detached));
        assert_ptr_equal(join(start(give_back, &gate)), &gate);
        while (exists(detached))
            sched_yield();
    }
}

static void *set_errno_and_yield(void *value)
{
    for (int round = 0; round < 20; round++) {
        errno = (int)(intptr_t)value;
        sched_yield();
        assert_int_equal(errno, (intptr_t)value);
    }
    return NULL;
}

static void each_thread_has_its_own_errno(void **state)
{
    pthread_t threads[6];

    (void)state;
    for (intptr_t i = 0; i < 6; i++)
        threads[i] = start(set_errno_and_yield, (void *)(i + 1));
    for (int i = 0; i < 6; i++)
        join(threads[i]);
}

static void a_name_has_at_most_15_bytes(void **state)
{
    pthread_t thread = start(sleep_for_ever, NULL);
    char name[16];

    (void)state;
    assert_ok(pthread_getname_np(thread, name, sizeof name));
    assert_string_equal(name, "");
    assert_ok(pthread_setname_np(thread, "fifteen letters"));
    assert_int_equal(pthread_setname_np(thread, "sixteen  letters"), ERANGE);
    assert_int_equal(pthread_setname_np(thread, NULL), EINVAL);
    assert_int_equal(pthread_getname_np(thread, name, 15), ERANGE);
    assert_int_equal(pthread_getname_np(thread, NULL, sizeof name), EINVAL);
    assert_ok(pthread_getname_np(thread, name, sizeof name));
    assert_string_equal(name, "fifteen letters");
    cancel_and_join(thread);
}

static void *tell_nice_then_change_it(void *unused)
{
    intptr_t inherited = getpriority(PRIO_PROCESS, 0);

    (void)unused;
    assert_int_equal(nice(100), 19);
    return (void *)inherited;
}

static void each_thread_has_a_nice_value(void **state)
{
    (void)state;
    assert_ok(setpriority(PRIO_PROCESS, (id_t)getpid(), 5));
    assert_int_equal((intptr_t)join(start(tell_nice_then_change_it, NULL)), 5);
    assert_int_equal(nice(-5), 0);
    assert_fails_with(setpriority(99, 0, 0), EINVAL);
    assert_fails_with(getpriority(PRIO_PROCESS, 0x1FFFFFFF), ESRCH);
}

static void *tell_detach_state(void *state)
{
    pthread_attr_t attr;

    assert_ok(pthread_getattr_np(pthread_self(), &attr));
    assert_ok(pthread_attr_getdetachstate(&attr, state));
    return NULL;
}

static void default_attributes_apply_to_a_thread_with_none(void **state)
{
    pthread_attr_t before, attr;
    int detach_state = -1;

    (void)state;
    assert_ok(pthread_getattr_default_np(&before));
    attr = before;
    assert_ok(pthread_attr_setdetachstate(&attr, PTHREAD_CREATE_DETACHED));
    assert_ok(pthread_setattr_default_np(&attr));

    pthread_t thread = start(tell_detach_state, &detach_state);
    assert_ok(pthread_setattr_default_np(&before));
    while (exists(thread))
        usleep(100);
    assert_int_equal(detach_state, PTHREAD_CREATE_DETACHED);
    assert_ok(pthread_attr_setstack(&attr, &attr, 4096));
    assert_int_equal(pthread_setattr_default_np(&attr), EINVAL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(join_gives_the_result),
        smpk_unit_test(the_handle_is_stored_before_the_thread_runs),
        smpk_unit_test(a_stale_handle_names_no_thread),
        smpk_unit_test(bad_arguments_are_refused),
        one_cpu_test(a_thread_has_one_joiner),
        one_cpu_test(joining_ones_own_joiner_is_refused),
        one_cpu_test(a_detached_thread_is_freed_when_it_ends),
        smpk_unit_test(joins_that_give_up_leave_the_thread_joinable),
        one_cpu_test(a_timed_join_without_a_time_waits),
        smpk_unit_test(join_races_exit),
        smpk_unit_test(a_timeout_races_exit),
        smpk_unit_test(detach_and_create_race_exit),
        smpk_unit_test(each_thread_has_its_own_errno),
        smpk_unit_test(a_name_has_at_most_15_bytes),
        smpk_unit_test(each_thread_has_a_nice_value),
        smpk_unit_test(default_attributes_apply_to_a_thread_with_none),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
