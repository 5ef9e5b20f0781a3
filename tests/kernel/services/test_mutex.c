/* Mutexes of every type. What the priority protocols do to priorities is in test_inheritance.c. */
#include "order.h"

enum { CEILING = 20, WORKERS = 4, TURNS = 100 };

static pthread_mutex_t mutex;

static void *try_it(void *tried)
{
    intptr_t error = pthread_mutex_trylock(tried);

    if (!error)
        assert_ok(pthread_mutex_unlock(tried));
    return (void *)error;
}

static void *unlock_it(void *locked)
{
    return (void *)(intptr_t)pthread_mutex_unlock(locked);
}

static int in_another_thread(void *(*call)(void *), pthread_mutex_t *arg)
{
    return (int)(intptr_t)join(start(call, arg));
}

static void check_normal(pthread_mutex_t *normal)
{
    struct timespec past = {0};

    assert_ok(pthread_mutex_lock(normal));
    assert_int_equal(pthread_mutex_trylock(normal), EBUSY);
    assert_int_equal(pthread_mutex_timedlock(normal, &past), ETIMEDOUT);
    assert_int_equal(in_another_thread(try_it, normal), EBUSY);
    assert_int_equal(pthread_mutex_destroy(normal), EBUSY);
    assert_ok(pthread_mutex_unlock(normal));
    assert_ok(in_another_thread(try_it, normal));
}

static void check_errorcheck(pthread_mutex_t *checked)
{
    assert_int_equal(pthread_mutex_unlock(checked), EPERM);
    assert_ok(pthread_mutex_lock(checked));
    assert_int_equal(pthread_mutex_lock(checked), EDEADLK);
    assert_int_equal(pthread_mutex_timedlock(checked, &LARGEST_TIME), EDEADLK);
    assert_int_equal(pthread_mutex_trylock(checked), EBUSY);
    assert_int_equal(in_another_thread(unlock_it, checked), EPERM);
    assert_ok(pthread_mutex_unlock(checked));
    assert_int_equal(pthread_mutex_unlock(checked), EPERM);
}

static void check_recursive(pthread_mutex_t *recursive)
{
    assert_ok(pthread_mutex_lock(recursive));
    assert_ok(pthread_mutex_lock(recursive));
    assert_ok(pthread_mutex_trylock(recursive));
    assert_ok(pthread_mutex_timedlock(recursive, &(struct timespec){0}));
    for (int i = 0; i < 4; i++) {
        assert_int_equal(in_another_thread(unlock_it, recursive), EPERM);
        assert_int_equal(in_another_thread(try_it, recursive), EBUSY);
        assert_ok(pthread_mutex_unlock(recursive));
    }
    assert_int_equal(pthread_mutex_unlock(recursive), EPERM);
    assert_ok(in_another_thread(try_it, recursive));
}

static void static_initialisers_give_each_type(void **state)
{
    static pthread_mutex_t normal = PTHREAD_MUTEX_INITIALIZER;
    static pthread_mutex_t checked = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
    static pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;

    (void)state;
    check_normal(&normal);
    check_errorcheck(&checked);
    check_recursive(&recursive);
}

static void each_type_works_with_each_protocol(void **state)
{
    (void)state;
    for (int protocol = PTHREAD_PRIO_NONE; protocol <= PTHREAD_PRIO_PROTECT; protocol++) {
        init_mutex(&mutex, PTHREAD_MUTEX_NORMAL, protocol, CEILING);
        check_normal(&mutex);
        init_mutex(&mutex, PTHREAD_MUTEX_ERRORCHECK, protocol, CEILING);
        check_errorcheck(&mutex);
        init_mutex(&mutex, PTHREAD_MUTEX_RECURSIVE, protocol, CEILING);
        check_recursive(&mutex);
    }
}

static void only_a_plain_normal_mutex_may_be_unlocked_by_another(void **state)
{
    (void)state;
    for (int protocol = PTHREAD_PRIO_NONE; protocol <= PTHREAD_PRIO_PROTECT; protocol++) {
        bool plain = protocol == PTHREAD_PRIO_NONE;

        init_mutex(&mutex, PTHREAD_MUTEX_NORMAL, protocol, CEILING);
        assert_ok(pthread_mutex_lock(&mutex));
        assert_int_equal(in_another_thread(unlock_it, &mutex), plain ? 0 : EPERM);
        assert_int_equal(pthread_mutex_unlock(&mutex), plain ? EPERM : 0);
    }
}

static void attributes_are_checked_and_read_back(void **state)
{
    pthread_mutexattr_t attr;
    int value;

    (void)state;
    assert_ok(pthread_mutexattr_init(&attr));
    assert_int_equal(pthread_mutexattr_settype(&attr, 3), EINVAL);
    assert_int_equal(pthread_mutexattr_setprotocol(&attr, -1), EINVAL);
    assert_int_equal(pthread_mutexattr_setprioceiling(&attr, 100), EINVAL);
    assert_int_equal(pthread_mutexattr_setpshared(&attr, 2), EINVAL);
    assert_ok(pthread_mutexattr_gettype(&attr, &value));
    assert_int_equal(value, PTHREAD_MUTEX_DEFAULT);
    assert_ok(pthread_mutexattr_setprotocol(&attr, PTHREAD_PRIO_PROTECT));
    assert_ok(pthread_mutexattr_getprotocol(&attr, &value));
    assert_int_equal(value, PTHREAD_PRIO_PROTECT);
    assert_ok(pthread_mutexattr_setprioceiling(&attr, 99));
    assert_ok(pthread_mutexattr_getprioceiling(&attr, &value));
    assert_int_equal(value, 99);
    assert_ok(pthread_mutexattr_setpshared(&attr, PTHREAD_PROCESS_SHARED));
    assert_ok(pthread_mutexattr_getpshared(&attr, &value));
    assert_int_equal(value, PTHREAD_PROCESS_SHARED);
    assert_ok(pthread_mutexattr_destroy(&attr));
    assert_int_equal(pthread_mutex_init(&mutex, &attr), EINVAL);
}

static void assert_unusable(void)
{
    assert_int_equal(pthread_mutex_lock(&mutex), EINVAL);
    assert_int_equal(pthread_mutex_trylock(&mutex), EINVAL);
    assert_int_equal(pthread_mutex_unlock(&mutex), EINVAL);
    assert_int_equal(pthread_mutex_destroy(&mutex), EINVAL);
}

static void a_destroyed_or_uninitialised_mutex_is_refused(void **state)
{
    (void)state;
    assert_ok(pthread_mutex_init(&mutex, NULL));
    assert_ok(pthread_mutex_destroy(&mutex));
    assert_unusable();
    memset(&mutex, 0xA5, sizeof mutex);
    assert_unusable();
}

static void *count_up(void *counter)
{
    for (int i = 0; i < TURNS; i++) {
        if (i % 3 || pthread_mutex_trylock(&mutex))
            assert_ok(pthread_mutex_lock(&mutex));

        int before = *(int *)counter;
        if (i % 8 == 0)
            assert_ok(sched_yield());
        *(int *)counter = before + 1;
        assert_ok(pthread_mutex_unlock(&mutex));
    }
    return NULL;
}

static void one_thread_at_a_time(void **state)
{
    (void)state;
    for (int protocol = PTHREAD_PRIO_NONE; protocol <= PTHREAD_PRIO_PROTECT; protocol++) {
        pthread_t threads[WORKERS];
        int counter = 0;

        init_mutex(&mutex, PTHREAD_MUTEX_NORMAL, protocol, CEILING);
        for (int i = 0; i < WORKERS; i++)
            threads[i] = start(count_up, &counter);
        join_all(threads, WORKERS);
        assert_int_equal(counter, WORKERS * TURNS);
        assert_ok(pthread_mutex_destroy(&mutex));
    }
}

/* Notes its letter if it gets the mutex in time. */
static void *lock_and_note(void *letter)
{
    struct timespec until = patience_of(letter);
    int error = pthread_mutex_timedlock(&mutex, &until);

    if (error) {
        assert_int_equal(error, ETIMEDOUT);
        return note_letter("-");
    }
    note_letter(letter);
    assert_ok(pthread_mutex_unlock(&mutex));
    return NULL;
}

static void hold_plain_mutex(void)
{
    assert_ok(pthread_mutex_init(&mutex, NULL));
    assert_ok(pthread_mutex_lock(&mutex));
}

static void waiters_are_served_by_priority_then_arrival(void **state)
{
    pthread_t threads[5];

    (void)state;
    hold_plain_mutex();
    for (int i = 0; i < 5; i++)
        threads[i] = start_at((int[]){2, 4, 3, 4, 1}[i], lock_and_note, &"abcde"[i]);
    assert_ok(pthread_setschedprio(threads[4], 9));
    assert_ok(pthread_mutex_unlock(&mutex));
    assert_notes("ebdca");
    join_all(threads, 5);
}

static void a_timeout_leaves_the_other_waiters_waiting(void **state)
{
    (void)state;
    hold_plain_mutex();

    pthread_t threads[] = {start_at(3, lock_and_note, "a"), start_at(2, lock_and_note, "B")};
    let_an_hour_pass();
    assert_notes("-");
    assert_ok(pthread_mutex_unlock(&mutex));
    assert_notes("B");
    join_all(threads, 2);
}

/* The woken waiter carries the duty to wake the next one, even if it then gives up. */
static void a_waiter_that_is_overtaken_and_times_out_strands_nobody(void **state)
{
    (void)state;
    hold_plain_mutex();

    pthread_t threads[] = {start_at(3, lock_and_note, "a"), start_at(2, lock_and_note, "B")};
    set_own_priority(9);
    assert_ok(pthread_mutex_unlock(&mutex));
    assert_ok(pthread_mutex_lock(&mutex));
    let_an_hour_pass();
    set_own_priority(0);
    assert_ok(pthread_mutex_unlock(&mutex));
    assert_notes("-B");
    join_all(threads, 2);
}

static void an_unlock_just_before_the_deadline_wins(void **state)
{
    (void)state;
    for (int protocol = PTHREAD_PRIO_NONE; protocol <= PTHREAD_PRIO_INHERIT; protocol++) {
        init_mutex(&mutex, PTHREAD_MUTEX_NORMAL, protocol, 0);
        assert_ok(pthread_mutex_lock(&mutex));

        pthread_t waiter = start_at(3, lock_and_note, "a");
        set_own_priority(9);
        assert_ok(pthread_mutex_unlock(&mutex));
        let_an_hour_pass();
        set_own_priority(0);
        assert_notes("a");
        join(waiter);
    }
}

static void *lock_by(void *until)
{
    int error = pthread_mutex_clocklock(&mutex, CLOCK_MONOTONIC, until);

    assert_true(error == 0 || error == ETIMEDOUT);
    assert_int_equal(pthread_mutex_unlock(&mutex), error ? EPERM : 0);
    return NULL;
}

static void a_timeout_races_an_unlock(void **state)
{
    (void)state;
    for (int round = 0; round < 24; round++) {
        init_mutex(&mutex, PTHREAD_MUTEX_ERRORCHECK, round % 3, CEILING);
        assert_ok(pthread_mutex_lock(&mutex));

        struct timespec when = soon(round);
        pthread_t threads[] = {start(lock_by, &when), start(lock_and_note, "A")};
        sleep_until(&when);
        assert_ok(pthread_mutex_unlock(&mutex));
        join_all(threads, 2);
        assert_notes("A");
        assert_ok(pthread_mutex_destroy(&mutex));
    }
}

static void deadlines_matter_only_if_the_call_would_block(void **state)
{
    (void)state;
    assert_ok(pthread_mutex_init(&mutex, NULL));
    for (int i = 0; i < ODD_DEADLINES; i++) {
        assert_ok(pthread_mutex_timedlock(&mutex, &odd_deadlines[i].until));
        assert_int_equal(pthread_mutex_timedlock(&mutex, &odd_deadlines[i].until),
                         odd_deadlines[i].error);
        assert_ok(pthread_mutex_unlock(&mutex));
    }
    assert_int_equal(pthread_mutex_clocklock(&mutex, CLOCK_THREAD_CPUTIME_ID, &LARGEST_TIME),
                     EINVAL);
}

static void a_timeout_is_never_early_on_either_clock(void **state)
{
    (void)state;
    hold_plain_mutex();
    for (int i = 0; i < 2; i++) {
        clockid_t clock = i ? CLOCK_REALTIME : CLOCK_MONOTONIC;
        int64_t end = now_ns(clock) + 3 * MS;
        struct timespec until = timespec_of(end);

        assert_int_equal(pthread_mutex_clocklock(&mutex, clock, &until), ETIMEDOUT);
        assert_true(now_ns(clock) >= end);
    }
    assert_ok(pthread_mutex_unlock(&mutex));
}

static void *take_and_free(void *doomed)
{
    assert_ok(pthread_mutex_lock(doomed));
    assert_ok(pthread_mutex_unlock(doomed));
    assert_ok(pthread_mutex_destroy(doomed));
    scrap(doomed, sizeof(pthread_mutex_t));
    return NULL;
}

static void the_next_owner_may_free_the_mutex_at_once(void **state)
{
    (void)state;
    for (int round = 0; round < 30; round++) {
        pthread_mutex_t *doomed = malloc(sizeof *doomed);

        init_mutex(doomed, PTHREAD_MUTEX_NORMAL, round % 3, CEILING);
        assert_ok(pthread_mutex_lock(doomed));

        pthread_t thread = start_at(round % 2, take_and_free, doomed);
        assert_ok(pthread_mutex_unlock(doomed));
        join(thread);
    }
}

static void locking_is_no_cancellation_point(void **state)
{
    (void)state;
    hold_plain_mutex();

    pthread_t waiter = start_at(1, lock_and_note, "A");
    assert_ok(pthread_cancel(waiter));
    assert_ok(pthread_mutex_unlock(&mutex));
    assert_null(join(waiter));
    assert_notes("A");
}

static void *note_under_mutex(void *letter)
{
    assert_ok(pthread_mutex_lock(&mutex));
    note_letter(letter);
    assert_ok(pthread_mutex_unlock(&mutex));
    return NULL;
}

/* Each has blocked by the time that this returns. */
static void start_two_waiters(pthread_t waiters[2], int priority)
{
    assert_ok(pthread_mutex_init(&mutex, NULL));
    assert_ok(pthread_mutex_lock(&mutex));
    for (int i = 0; i < 2; i++) {
        waiters[i] = start_at(1, note_under_mutex, i ? "b" : "a");
        assert_ok(pthread_setschedparam(waiters[i], priority ? SCHED_FIFO : SCHED_OTHER,
                                        &(struct sched_param){priority}));
    }
}

static void a_real_time_waiter_is_handed_a_plain_mutex_unless_it_is_less_urgent(void **state)
{
    pthread_t waiters[2];

    (void)state;
    for (int priority = 4; priority <= 6; priority++) {
        set_own_priority(0);
        start_two_waiters(waiters, priority);
        set_own_priority(5);

        /* In here no waiter can run, as if it were still on its way from another CPU. */
        smpk_critical_enter();
        assert_ok(pthread_mutex_unlock(&mutex));
        intptr_t error = (intptr_t)try_it(&mutex);
        smpk_critical_leave();
        assert_int_equal(error, priority < 5 ? 0 : EBUSY);
        join_all(waiters, 2);
        assert_notes("ab");
    }
}

static void time_sharing_threads_form_no_convoy(void **state)
{
    pthread_t waiters[2];

    (void)state;
    start_two_waiters(waiters, 0);
    smpk_critical_enter();
    assert_ok(pthread_mutex_unlock(&mutex));
    void *error = try_it(&mutex);
    smpk_critical_leave();
    assert_null(error);
    join_all(waiters, 2);
    notes()[0] = '\0';
}

static void a_woken_waiter_that_loses_keeps_its_place(void **state)
{
    pthread_t waiters[2];

    (void)state;
    start_two_waiters(waiters, 1);
    set_own_priority(5);
    assert_ok(pthread_mutex_unlock(&mutex));
    assert_ok(pthread_mutex_lock(&mutex));
    set_own_priority(0);
    assert_ok(pthread_mutex_unlock(&mutex));
    join_all(waiters, 2);
    assert_notes("ab");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(static_initialisers_give_each_type),
        smpk_unit_test(each_type_works_with_each_protocol),
        smpk_unit_test(only_a_plain_normal_mutex_may_be_unlocked_by_another),
        smpk_unit_test(attributes_are_checked_and_read_back),
        smpk_unit_test(a_destroyed_or_uninitialised_mutex_is_refused),
        smpk_unit_test(one_thread_at_a_time),
        one_cpu_test(waiters_are_served_by_priority_then_arrival),
        one_cpu_test(a_timeout_leaves_the_other_waiters_waiting),
        one_cpu_test(a_waiter_that_is_overtaken_and_times_out_strands_nobody),
        one_cpu_test(an_unlock_just_before_the_deadline_wins),
        smpk_unit_test(a_timeout_races_an_unlock),
        smpk_unit_test(deadlines_matter_only_if_the_call_would_block),
        smpk_unit_test(a_timeout_is_never_early_on_either_clock),
        smpk_unit_test(the_next_owner_may_free_the_mutex_at_once),
        one_cpu_test(locking_is_no_cancellation_point),
        one_cpu_test(a_real_time_waiter_is_handed_a_plain_mutex_unless_it_is_less_urgent),
        one_cpu_test(time_sharing_threads_form_no_convoy),
        one_cpu_test(a_woken_waiter_that_loses_keeps_its_place),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
