/* Attribute objects, and what a thread takes from one. */
#include "workers.h"

#include <limits.h>

/* `name` starts as `initial` and can be set to `other`; a refused value changes nothing. */
#define assert_attribute(prefix, name, attr, initial, other, bad) \
    do {                                                          \
        int value = -99;                                          \
                                                                  \
        assert_ok(prefix##_get##name(attr, &value));              \
        assert_int_equal(value, initial);                         \
        assert_ok(prefix##_set##name(attr, other));               \
        assert_int_equal(prefix##_set##name(attr, bad), EINVAL);  \
        assert_ok(prefix##_get##name(attr, &value));              \
        assert_int_equal(value, other);                           \
        assert_int_equal(prefix##_get##name(attr, NULL), EINVAL); \
    } while (0)

#define assert_sharing_then_destroy(prefix, attr)                                                \
    do {                                                                                         \
        assert_attribute(prefix, pshared, attr, PTHREAD_PROCESS_PRIVATE, PTHREAD_PROCESS_SHARED, \
                         2);                                                                     \
        assert_ok(prefix##_destroy(attr));                                                       \
        assert_int_equal(prefix##_destroy(attr), EINVAL);                                        \
        assert_int_equal(prefix##_setpshared(attr, PTHREAD_PROCESS_PRIVATE), EINVAL);            \
        assert_int_equal(prefix##_init(NULL), EINVAL);                                           \
    } while (0)

static void thread_attributes_keep_their_values(void **state)
{
    pthread_attr_t attr;
    pthread_t thread;
    size_t size = 0;

    (void)state;
    assert_ok(pthread_attr_init(&attr));
    assert_attribute(pthread_attr, detachstate, &attr, PTHREAD_CREATE_JOINABLE,
                     PTHREAD_CREATE_DETACHED, 2);
    assert_attribute(pthread_attr, inheritsched, &attr, PTHREAD_INHERIT_SCHED,
                     PTHREAD_EXPLICIT_SCHED, 2);
    assert_attribute(pthread_attr, schedpolicy, &attr, SCHED_OTHER, SCHED_RR, 256 + SCHED_RR);
    assert_attribute(pthread_attr, scope, &attr, PTHREAD_SCOPE_SYSTEM, PTHREAD_SCOPE_SYSTEM, 2);
    assert_int_equal(pthread_attr_setscope(&attr, PTHREAD_SCOPE_PROCESS), ENOTSUP);
    assert_ok(pthread_attr_setguardsize(&attr, 123));
    assert_ok(pthread_attr_getguardsize(&attr, &size));
    assert_int_equal(size, 123);
    assert_in_range(PTHREAD_STACK_MIN, 200, 4096);
    assert_ok(pthread_attr_setstacksize(&attr, PTHREAD_STACK_MIN));
    assert_ok(pthread_attr_setstacksize(&attr, 20000));
    assert_int_equal(pthread_attr_setstacksize(&attr, 1), EINVAL);
    assert_int_equal(pthread_attr_setstack(&attr, NULL, 30000), EINVAL);
    assert_ok(pthread_attr_getstacksize(&attr, &size));
    assert_int_equal(size, 20000);
    assert_ok(pthread_attr_destroy(&attr));
    assert_int_equal(pthread_attr_getstacksize(&attr, &size), EINVAL);
    assert_int_equal(pthread_create(&thread, &attr, give_back, NULL), EINVAL);
}

static void mutex_attributes_keep_their_values(void **state)
{
    pthread_mutexattr_t attr;
    pthread_mutex_t mutex;
    int highest = sched_get_priority_max(SCHED_FIFO);

    (void)state;
    assert_ok(pthread_mutexattr_init(&attr));
    assert_attribute(pthread_mutexattr, type, &attr, PTHREAD_MUTEX_DEFAULT,
                     PTHREAD_MUTEX_ERRORCHECK, 3);
    assert_attribute(pthread_mutexattr, protocol, &attr, PTHREAD_PRIO_NONE, PTHREAD_PRIO_PROTECT,
                     3);
    assert_attribute(pthread_mutexattr, prioceiling, &attr, sched_get_priority_min(SCHED_FIFO),
                     highest, highest + 1);
    assert_sharing_then_destroy(pthread_mutexattr, &attr);
    assert_int_equal(pthread_mutex_init(&mutex, &attr), EINVAL);
}

static void condition_attributes_keep_their_values(void **state)
{
    pthread_condattr_t attr;
    pthread_cond_t cond;
    clockid_t clock_id;

    (void)state;
    assert_ok(pthread_condattr_init(&attr));
    assert_ok(pthread_condattr_getclock(&attr, &clock_id));
    assert_int_equal(clock_id, CLOCK_REALTIME);
    assert_ok(pthread_condattr_setclock(&attr, CLOCK_MONOTONIC));
    assert_int_equal(pthread_condattr_setclock(&attr, CLOCK_PROCESS_CPUTIME_ID), EINVAL);
    assert_ok(pthread_condattr_getclock(&attr, &clock_id));
    assert_int_equal(clock_id, CLOCK_MONOTONIC);
    assert_sharing_then_destroy(pthread_condattr, &attr);
    assert_int_equal(pthread_cond_init(&cond, &attr), EINVAL);
}

static void rwlock_and_barrier_attributes_keep_their_values(void **state)
{
    pthread_rwlockattr_t rwlock_attr;
    pthread_barrierattr_t barrier_attr;
    pthread_rwlock_t rwlock;
    pthread_barrier_t barrier;

    (void)state;
    assert_ok(pthread_rwlockattr_init(&rwlock_attr));
    assert_attribute(pthread_rwlockattr, kind_np, &rwlock_attr, PTHREAD_RWLOCK_PREFER_READER_NP,
                     PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP, 3);
    assert_sharing_then_destroy(pthread_rwlockattr, &rwlock_attr);
    assert_int_equal(pthread_rwlock_init(&rwlock, &rwlock_attr), EINVAL);
    assert_ok(pthread_barrierattr_init(&barrier_attr));
    assert_sharing_then_destroy(pthread_barrierattr, &barrier_attr);
    assert_int_equal(pthread_barrier_init(&barrier, &barrier_attr, 1), EINVAL);
}

static void *describe_self(void *attr)
{
    assert_ok(pthread_getattr_np(pthread_self(), attr));
    return __builtin_frame_address(0);
}

/* Runs a thread made from `attr`, and leaves in `actual` what it had. Returns a stack address. */
static char *try_out(const pthread_attr_t *attr, pthread_attr_t *actual)
{
    pthread_t thread;

    assert_ok(pthread_create(&thread, attr, describe_self, actual));
    return join(thread);
}

static void assert_scheduling(const pthread_attr_t *attr, int policy, int priority)
{
    pthread_attr_t actual;
    struct sched_param param;
    int actual_policy;

    try_out(attr, &actual);
    assert_ok(pthread_attr_getschedpolicy(&actual, &actual_policy));
    assert_ok(pthread_attr_getschedparam(&actual, &param));
    assert_int_equal(actual_policy, policy);
    assert_int_equal(param.sched_priority, priority);
}

static void scheduling_is_inherited_unless_explicit(void **state)
{
    pthread_attr_t attr;
    pthread_t thread;

    (void)state;
    set_own_priority(5);
    assert_ok(pthread_attr_init(&attr));
    assert_ok(pthread_attr_setschedparam(&attr, &(struct sched_param){.sched_priority = 7}));
    assert_int_equal(pthread_attr_setschedparam(&attr, &(struct sched_param){.sched_priority = -1}),
                     EINVAL);
    assert_scheduling(&attr, SCHED_FIFO, 5);
    assert_ok(pthread_attr_setinheritsched(&attr, PTHREAD_EXPLICIT_SCHED));
    assert_int_equal(pthread_create(&thread, &attr, give_back, NULL), EINVAL);
    assert_ok(pthread_attr_setschedpolicy(&attr, SCHED_RR));
    assert_scheduling(&attr, SCHED_RR, 7);
}

static void a_thread_can_start_detached(void **state)
{
    pthread_attr_t attr;
    pthread_t thread;

    (void)state;
    assert_ok(pthread_attr_init(&attr));
    assert_ok(pthread_attr_setdetachstate(&attr, PTHREAD_CREATE_DETACHED));
    assert_ok(pthread_create(&thread, &attr, sleep_for_ever, NULL));
    assert_int_equal(pthread_join(thread, NULL), EINVAL);
    assert_ok(pthread_cancel(thread));
    while (exists(thread))
        sched_yield();
}

static void a_stack_is_as_large_as_asked(void **state)
{
    pthread_attr_t attr;
    pthread_t thread;
    void *lowest;
    size_t size;

    (void)state;
    assert_ok(pthread_attr_init(&attr));
    assert_ok(pthread_attr_setstacksize(&attr, 20001));

    char *frame = try_out(&attr, &attr);
    assert_ok(pthread_attr_getstack(&attr, &lowest, &size));
    assert_true(size >= 20001);
    assert_in_range(frame - (char *)lowest, 0, size);

    assert_ok(pthread_attr_init(&attr));
    assert_ok(pthread_attr_setstacksize(&attr, SIZE_MAX));
    assert_int_equal(pthread_create(&thread, &attr, give_back, NULL), EAGAIN);
}

static void a_thread_runs_on_the_stack_that_it_is_given(void **state)
{
    static _Alignas(16) char stack[sizeof(void *) == 4 ? 8192 : 1 << 20];
    pthread_attr_t attr, actual;

    (void)state;
    assert_ok(pthread_attr_init(&attr));
    assert_ok(pthread_attr_setstack(&attr, stack, sizeof stack));
    for (int round = 0; round < 3; round++)
        assert_in_range(try_out(&attr, &actual) - stack, 0, sizeof stack);
    assert_true((uintptr_t)try_out(NULL, &actual) - (uintptr_t)stack > sizeof stack);
}

static void affinity_in_the_attributes_wins_over_the_creators(void **state)
{
    pthread_attr_t attr;
    pthread_t thread;
    cpu_set_t set;

    (void)state;
    assert_ok(pthread_attr_init(&attr));
    CPU_ZERO(&set);
    assert_int_equal(pthread_attr_setaffinity_np(&attr, sizeof set, &set), EINVAL);
    CPU_SET(cpu_count() - 1, &set);
    assert_ok(pthread_attr_setaffinity_np(&attr, sizeof set, &set));
    try_out(&attr, &attr);
    CPU_ZERO(&set);
    assert_ok(pthread_attr_getaffinity_np(&attr, sizeof set, &set));
    for (int cpu = 0; cpu < 32; cpu++)
        assert_int_equal(!!CPU_ISSET(cpu, &set), cpu == cpu_count() - 1);

    if (cpu_count() < 32) {
        CPU_ZERO(&set);
        CPU_SET(cpu_count(), &set);
        assert_ok(pthread_attr_init(&attr));
        assert_ok(pthread_attr_setaffinity_np(&attr, sizeof set, &set));
        assert_int_equal(pthread_create(&thread, &attr, give_back, NULL), EINVAL);
    }
}

static void the_concurrency_level_is_kept(void **state)
{
    (void)state;
    assert_int_equal(pthread_getconcurrency(), 0);
    assert_ok(pthread_setconcurrency(3));
    assert_int_equal(pthread_setconcurrency(-1), EINVAL);
    assert_int_equal(pthread_getconcurrency(), 3);
    assert_ok(pthread_setconcurrency(0));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(thread_attributes_keep_their_values),
        smpk_unit_test(mutex_attributes_keep_their_values),
        smpk_unit_test(condition_attributes_keep_their_values),
        smpk_unit_test(rwlock_and_barrier_attributes_keep_their_values),
        one_cpu_test(scheduling_is_inherited_unless_explicit),
        smpk_unit_test(a_thread_can_start_detached),
        smpk_unit_test(a_stack_is_as_large_as_asked),
        smpk_unit_test(a_thread_runs_on_the_stack_that_it_is_given),
        one_cpu_test(affinity_in_the_attributes_wins_over_the_creators),
        smpk_unit_test(the_concurrency_level_is_kept),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
