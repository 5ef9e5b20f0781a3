/* Condition variables. */
#include "order.h"

enum { WAITERS = 4, ITEMS = 60 };

static pthread_mutex_t mutex;
static pthread_cond_t cond;

static int set_up(void **state)
{
    (void)state;
    init_mutex(&mutex, PTHREAD_MUTEX_ERRORCHECK, PTHREAD_PRIO_NONE, 0);
    return pthread_cond_init(&cond, NULL);
}

static int set_up_on_one_cpu(void **state)
{
    return set_up(state) || use_one_cpu(state);
}

static int tear_down(void **state)
{
    assert_ok(pthread_cond_destroy(&cond));
    assert_ok(pthread_mutex_destroy(&mutex));
    return use_all_cpus(state);
}

/* The mutex checks its owner, so this fails unless the cancelled thread holds it. */
static void note_cancelled(void *unused)
{
    (void)unused;
    note('x');
    assert_ok(pthread_mutex_unlock(&mutex));
}

/* Notes its letter if it is woken in time. */
static void *wait_and_note(void *letter)
{
    struct timespec until = patience_of(letter);

    assert_ok(pthread_mutex_lock(&mutex));
    pthread_cleanup_push(note_cancelled, NULL);
    int error = pthread_cond_timedwait(&cond, &mutex, &until);
    assert_true(error == 0 || error == ETIMEDOUT);
    note_letter(error ? "-" : letter);
    pthread_cleanup_pop(0);
    assert_ok(pthread_mutex_unlock(&mutex));
    return NULL;
}

static void a_signal_wakes_the_most_urgent_and_is_not_kept(void **state)
{
    skip_if_wakeups_are_spurious();

    pthread_t threads[WAITERS];

    (void)state;
    assert_ok(pthread_cond_signal(&cond));
    assert_ok(pthread_cond_broadcast(&cond));
    for (int i = 0; i < WAITERS; i++)
        threads[i] = start_at((int[]){2, 4, 3, 4}[i], wait_and_note, &"aBcd"[i]);
    assert_int_equal(pthread_cond_destroy(&cond), EBUSY);
    assert_ok(pthread_cond_signal(&cond));
    assert_notes("B");
    assert_ok(pthread_cond_broadcast(&cond));
    assert_notes("dca");
    join_all(threads, WAITERS);
}

static void *wait_twice(void *letter)
{
    wait_and_note(letter);
    return wait_and_note(letter);
}

static void a_broadcast_does_not_wake_a_waiter_that_waits_again_at_once(void **state)
{
    skip_if_wakeups_are_spurious();

    pthread_t threads[] = {start_at(5, wait_twice, "a"), start_at(2, wait_and_note, "b")};

    (void)state;
    assert_ok(pthread_cond_broadcast(&cond));
    assert_notes("ab");
    assert_ok(pthread_cond_signal(&cond));
    assert_notes("a");
    join_all(threads, 2);
}

static void a_waiter_returns_only_with_the_mutex(void **state)
{
    skip_if_wakeups_are_spurious();

    pthread_t threads[] = {start_at(4, wait_and_note, "a"), start_at(3, wait_and_note, "b"),
                           start_at(2, wait_and_note, "C")};

    (void)state;
    assert_ok(pthread_mutex_lock(&mutex));
    assert_ok(pthread_cond_signal(&cond));
    assert_ok(pthread_cancel(threads[2]));
    let_an_hour_pass();
    assert_notes("");
    assert_ok(pthread_mutex_unlock(&mutex));
    assert_notes("a-x");
    join_all(threads, 2);
    assert_ptr_equal(join(threads[2]), PTHREAD_CANCELED);
}

/* The first waiter is signalled and `disturbed`, in either order, before it can run. */
static void check_signal_is_not_swallowed(void (*disturb)(pthread_t), const char *disturbed_first)
{
    for (int signal_first = 0; signal_first < 2; signal_first++) {
        pthread_t threads[] = {start_at(3, wait_and_note, "a"), start_at(2, wait_and_note, "B")};

        set_own_priority(9);
        if (signal_first)
            assert_ok(pthread_cond_signal(&cond));
        disturb(threads[0]);
        if (!signal_first)
            assert_ok(pthread_cond_signal(&cond));
        set_own_priority(0);
        assert_notes(signal_first ? "a" : disturbed_first);
        assert_ok(pthread_cond_signal(&cond));
        assert_notes(signal_first ? "B" : "");
        join_all(threads, 2);
    }
}

static void cancel(pthread_t thread)
{
    assert_ok(pthread_cancel(thread));
}

static void time_out(pthread_t thread)
{
    (void)thread;
    let_an_hour_pass();
}

static void a_cancelled_waiter_swallows_no_signal(void **state)
{
    skip_if_wakeups_are_spurious();
    (void)state;
    check_signal_is_not_swallowed(cancel, "xB");
}

static void a_waiter_that_times_out_swallows_no_signal(void **state)
{
    skip_if_wakeups_are_spurious();
    (void)state;
    check_signal_is_not_swallowed(time_out, "-B");
}

static void *wait_with_cancellation_pending(void *letter)
{
    cancel(pthread_self());
    return wait_and_note(letter);
}

static void *wait_asynchronously(void *letter)
{
    assert_ok(pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL)); /* NOLINT(cert-pos47-c) */
    return wait_and_note(letter);
}

static void early_and_asynchronous_cancellation_hold_the_mutex_too(void **state)
{
    (void)state;
    assert_ptr_equal(join(start(wait_with_cancellation_pending, "A")), PTHREAD_CANCELED);
    assert_notes("x");

    pthread_t waiter = start_at(2, wait_asynchronously, "A");
    assert_ok(pthread_mutex_lock(&mutex));
    cancel(waiter);
    assert_notes("");
    assert_ok(pthread_mutex_unlock(&mutex));
    assert_ptr_equal(join(waiter), PTHREAD_CANCELED);
    assert_notes("x");
}

static void a_woken_waiter_lends_its_priority_to_the_mutex_owner(void **state)
{
    skip_if_wakeups_are_spurious();
    (void)state;
    init_mutex(&mutex, PTHREAD_MUTEX_ERRORCHECK, PTHREAD_PRIO_INHERIT, 0);

    pthread_t waiter = start_at(8, wait_and_note, "h");
    assert_ok(pthread_mutex_lock(&mutex));
    assert_ok(pthread_cond_signal(&cond));

    pthread_t middle = start_at(5, note_letter, "m");
    assert_ok(pthread_mutex_unlock(&mutex));
    assert_notes("hm");
    join(waiter);
    join(middle);
}

static void *lock_and_signal(void *unused)
{
    assert_ok(pthread_mutex_lock(&mutex));
    assert_ok(pthread_cond_signal(&cond));
    assert_ok(pthread_mutex_unlock(&mutex));
    return unused;
}

static void a_recursive_mutex_is_given_up_whole_and_got_back(void **state)
{
    (void)state;
    for (int protocol = PTHREAD_PRIO_NONE; protocol <= PTHREAD_PRIO_PROTECT; protocol++) {
        init_mutex(&mutex, PTHREAD_MUTEX_RECURSIVE, protocol, 5);
        for (int i = 0; i < 3; i++)
            assert_ok(pthread_mutex_lock(&mutex));

        pthread_t thread = start(lock_and_signal, NULL);
        assert_ok(pthread_cond_wait(&cond, &mutex));
        for (int i = 0; i < 4; i++)
            assert_int_equal(pthread_mutex_unlock(&mutex), i < 3 ? 0 : EPERM);
        join(thread);
    }
}

static void past_and_bad_deadlines_keep_the_mutex(void **state)
{
    (void)state;
    assert_ok(pthread_mutex_lock(&mutex));
    for (int i = 0; i < ODD_DEADLINES; i++)
        assert_int_equal(pthread_cond_timedwait(&cond, &mutex, &odd_deadlines[i].until),
                         odd_deadlines[i].error);
    assert_int_equal(pthread_cond_clockwait(&cond, &mutex, CLOCK_THREAD_CPUTIME_ID, &LARGEST_TIME),
                     EINVAL);
    assert_ok(pthread_mutex_unlock(&mutex));
}

static void misuse_is_refused(void **state)
{
    pthread_cond_t destroyed = PTHREAD_COND_INITIALIZER;

    (void)state;
    assert_int_equal(pthread_cond_wait(&cond, &mutex), EPERM);
    assert_ok(pthread_cond_destroy(&destroyed));
    assert_int_equal(pthread_cond_wait(&destroyed, &mutex), EINVAL);
    assert_int_equal(pthread_cond_signal(&destroyed), EINVAL);
    assert_int_equal(pthread_cond_broadcast(&destroyed), EINVAL);
    assert_int_equal(pthread_cond_destroy(&destroyed), EINVAL);
}

static void the_attribute_or_the_call_selects_the_clock(void **state)
{
    skip_if_wakeups_are_spurious();

    pthread_condattr_t attr;
    clockid_t clock;

    (void)state;
    let_an_hour_pass(); /* a board's two clocks may start out alike */
    assert_ok(pthread_condattr_init(&attr));
    assert_int_equal(pthread_condattr_setclock(&attr, CLOCK_THREAD_CPUTIME_ID), EINVAL);
    assert_ok(pthread_condattr_setclock(&attr, CLOCK_MONOTONIC));
    assert_ok(pthread_condattr_getclock(&attr, &clock));
    assert_int_equal(clock, CLOCK_MONOTONIC);
    assert_ok(pthread_mutex_lock(&mutex));
    for (int by_attribute = 0; by_attribute < 2; by_attribute++) {
        int64_t end = now_ns(clock) + 3 * MS;
        struct timespec until = timespec_of(end);

        assert_ok(pthread_cond_init(&cond, by_attribute ? &attr : NULL));
        assert_int_equal(by_attribute ? pthread_cond_timedwait(&cond, &mutex, &until)
                                      : pthread_cond_clockwait(&cond, &mutex, clock, &until),
                         ETIMEDOUT);
        assert_true(now_ns(clock) >= end);
    }
    assert_ok(pthread_mutex_unlock(&mutex));
    assert_ok(pthread_condattr_destroy(&attr));
}

static int waiting;

static void *count_in_and_wait(void *doomed)
{
    assert_ok(pthread_mutex_lock(&mutex));
    waiting++;
    assert_ok(pthread_cond_signal(&cond));
    assert_ok(pthread_cond_wait(doomed, &mutex));
    assert_ok(pthread_mutex_unlock(&mutex));
    return NULL;
}

static void it_may_be_freed_as_soon_as_it_is_broadcast(void **state)
{
    (void)state;
    for (int round = 0; round < 10; round++) {
        pthread_cond_t *doomed = malloc(sizeof *doomed);
        pthread_t threads[WAITERS];

        waiting = 0;
        assert_ok(pthread_cond_init(doomed, NULL));
        for (int i = 0; i < WAITERS; i++)
            threads[i] = start(count_in_and_wait, doomed);
        assert_ok(pthread_mutex_lock(&mutex));
        while (waiting < WAITERS)
            assert_ok(pthread_cond_wait(&cond, &mutex));
        assert_ok(pthread_cond_broadcast(doomed));
        assert_ok(pthread_cond_destroy(doomed));
        scrap(doomed, sizeof *doomed);
        assert_ok(pthread_mutex_unlock(&mutex));
        join_all(threads, WAITERS);
    }
}

static int next_item;

static void *take_own_items(void *seat)
{
    for (int item = (int)(intptr_t)seat; item < ITEMS; item += WAITERS) {
        assert_ok(pthread_mutex_lock(&mutex));
        while (next_item != item)
            assert_ok(pthread_cond_wait(&cond, &mutex));
        next_item++;
        assert_ok(pthread_mutex_unlock(&mutex));
        assert_ok(pthread_cond_broadcast(&cond));
    }
    return NULL;
}

static void no_wake_up_is_lost_between_cpus(void **state)
{
    pthread_t threads[WAITERS];

    (void)state;
    for (int protocol = PTHREAD_PRIO_NONE; protocol <= PTHREAD_PRIO_PROTECT; protocol++) {
        init_mutex(&mutex, PTHREAD_MUTEX_ERRORCHECK, protocol, WAITERS);
        next_item = 0;
        for (intptr_t seat = 0; seat < WAITERS; seat++)
            threads[seat] = start_at((int)seat, take_own_items, (void *)seat);
        join_all(threads, WAITERS);
        assert_int_equal(next_item, ITEMS);
    }
}

#define test(f) smpk_unit_test_setup_teardown(f, set_up, tear_down)
#define test_of_order(f) smpk_unit_test_setup_teardown(f, set_up_on_one_cpu, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        test_of_order(a_signal_wakes_the_most_urgent_and_is_not_kept),
        test_of_order(a_broadcast_does_not_wake_a_waiter_that_waits_again_at_once),
        test_of_order(a_waiter_returns_only_with_the_mutex),
        test_of_order(a_cancelled_waiter_swallows_no_signal),
        test_of_order(a_waiter_that_times_out_swallows_no_signal),
        test_of_order(early_and_asynchronous_cancellation_hold_the_mutex_too),
        test_of_order(a_woken_waiter_lends_its_priority_to_the_mutex_owner),
        test(a_recursive_mutex_is_given_up_whole_and_got_back),
        test(past_and_bad_deadlines_keep_the_mutex),
        test(misuse_is_refused),
        test(the_attribute_or_the_call_selects_the_clock),
        test(it_may_be_freed_as_soon_as_it_is_broadcast),
        test(no_wake_up_is_lost_between_cpus),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
