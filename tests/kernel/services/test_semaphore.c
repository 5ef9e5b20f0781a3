/* Unnamed semaphores. */
#include "order.h"

#include <limits.h>

enum { PAIRS = 3, UNITS = 100 };

static sem_t sem;

static void assert_value(int expected)
{
    int value = -1;

    assert_ok(sem_getvalue(&sem, &value));
    assert_int_equal(value, expected);
}

static void units_are_counted(void **state)
{
    (void)state;
    assert_ok(sem_init(&sem, 0, 2));
    assert_ok(sem_post(&sem));
    assert_value(3);
    assert_ok(sem_wait(&sem));
    assert_ok(sem_trywait(&sem));
    assert_ok(sem_timedwait(&sem, &LARGEST_TIME));
    assert_fails_with(sem_trywait(&sem), EAGAIN);
    assert_value(0);
}

static void the_count_has_a_limit(void **state)
{
    (void)state;
    assert_fails_with(sem_init(&sem, 0, INT_MAX + 1U), EINVAL);
    assert_ok(sem_init(&sem, 0, INT_MAX));
    assert_fails_with(sem_post(&sem), EOVERFLOW);
    assert_value(INT_MAX);
}

static void a_destroyed_semaphore_is_refused(void **state)
{
    int value;

    (void)state;
    assert_ok(sem_init(&sem, 0, 1));
    assert_ok(sem_destroy(&sem));
    assert_fails_with(sem_wait(&sem), EINVAL);
    assert_fails_with(sem_trywait(&sem), EINVAL);
    assert_fails_with(sem_post(&sem), EINVAL);
    assert_fails_with(sem_getvalue(&sem, &value), EINVAL);
    assert_fails_with(sem_destroy(&sem), EINVAL);
}

/* Notes its letter if it gets a unit in time. */
static void *wait_and_note(void *letter)
{
    struct timespec until = patience_of(letter);

    if (sem_timedwait(&sem, &until) == 0)
        return note_letter(letter);
    assert_int_equal(errno, ETIMEDOUT);
    return note_letter("-");
}

static void a_post_wakes_one_waiter_by_priority_then_arrival(void **state)
{
    pthread_t threads[4];

    (void)state;
    assert_ok(sem_init(&sem, 0, 0));
    for (int i = 0; i < 4; i++)
        threads[i] = start_at((int[]){2, 4, 3, 4}[i], wait_and_note, &"abcD"[i]);
    assert_fails_with(sem_destroy(&sem), EBUSY);
    for (int i = 0; i < 4; i++) {
        assert_ok(sem_post(&sem));
        note(',');
    }
    assert_notes("b,D,c,a,");
    join_all(threads, 4);
}

/* Starts a waiter, which once woken cannot run before the caller joins it. */
static pthread_t start_held_back(char *letter)
{
    set_own_priority(0);
    assert_ok(sem_init(&sem, 0, 0));

    pthread_t waiter = start_at(2, wait_and_note, letter);
    set_own_priority(9);
    return waiter;
}

static void a_unit_given_to_a_waiter_stays_given(void **state)
{
    pthread_t waiter = start_held_back("a");

    (void)state;
    assert_ok(sem_post(&sem));
    assert_fails_with(sem_trywait(&sem), EAGAIN);
    let_an_hour_pass();
    assert_ok(pthread_cancel(waiter));
    assert_null(join(waiter));
    assert_notes("a");
    assert_value(0);
}

static void a_waiter_that_has_timed_out_takes_no_unit(void **state)
{
    pthread_t waiter = start_held_back("a");

    (void)state;
    let_an_hour_pass();
    assert_ok(sem_post(&sem));
    join(waiter);
    assert_notes("-");
    assert_value(1);
}

static void a_cancelled_waiter_takes_no_unit(void **state)
{
    pthread_t waiter = start_held_back("A");

    (void)state;
    let_an_hour_pass();
    assert_ok(pthread_cancel(waiter));
    assert_ok(sem_post(&sem));
    assert_ptr_equal(join(waiter), PTHREAD_CANCELED);

    /* Nor does one that is cancelled before it asks. */
    waiter = start_at(2, wait_and_note, "A");
    assert_ok(pthread_cancel(waiter));
    assert_ptr_equal(join(waiter), PTHREAD_CANCELED);
    assert_notes("");
    assert_value(1);
}

static void *wait_until(void *until)
{
    return sem_clockwait(&sem, CLOCK_MONOTONIC, until) == 0 ? &sem : NULL;
}

static void a_timeout_races_a_post(void **state)
{
    (void)state;
    for (int round = 0; round < 24; round++) {
        struct timespec when = soon(round);

        assert_ok(sem_init(&sem, 0, 0));

        pthread_t waiter = start(wait_until, &when);
        if (round % 2)
            sleep_until(&when);
        else
            spin_until(now_ns(CLOCK_MONOTONIC) >= when.tv_sec * 1000 * MS + when.tv_nsec);
        assert_ok(sem_post(&sem));
        assert_value(join(waiter) ? 0 : 1);
    }
}

static void deadlines_matter_only_if_the_call_would_block(void **state)
{
    (void)state;
    for (int i = 0; i < ODD_DEADLINES; i++) {
        assert_ok(sem_init(&sem, 0, 1));
        assert_ok(sem_timedwait(&sem, &odd_deadlines[i].until));
        assert_fails_with(sem_timedwait(&sem, &odd_deadlines[i].until), odd_deadlines[i].error);
    }
    assert_fails_with(sem_clockwait(&sem, CLOCK_THREAD_CPUTIME_ID, &LARGEST_TIME), EINVAL);
}

static void a_timeout_is_never_early_on_either_clock(void **state)
{
    (void)state;
    assert_ok(sem_init(&sem, 0, 0));
    for (int i = 0; i < 2; i++) {
        clockid_t clock = i ? CLOCK_REALTIME : CLOCK_MONOTONIC;
        int64_t end = now_ns(clock) + 3 * MS;
        struct timespec until = timespec_of(end);

        assert_fails_with(sem_clockwait(&sem, clock, &until), ETIMEDOUT);
        assert_true(now_ns(clock) >= end);
    }
}

static void *wait_and_free(void *doomed)
{
    assert_ok(sem_wait(doomed));
    assert_ok(sem_destroy(doomed));
    scrap(doomed, sizeof(sem_t));
    return NULL;
}

static void the_waiter_may_free_it_at_once(void **state)
{
    (void)state;
    for (int round = 0; round < 30; round++) {
        sem_t *doomed = malloc(sizeof *doomed);

        assert_ok(sem_init(doomed, 0, 0));

        pthread_t waiter = start_at(round % 2, wait_and_free, doomed);
        assert_ok(sem_post(doomed));
        join(waiter);
    }
}

static void *wait_on(void *doomed)
{
    assert_ok(sem_wait(doomed));
    return NULL;
}

static void the_poster_may_free_it_before_the_waiter_runs(void **state)
{
    sem_t *doomed = malloc(sizeof *doomed);

    (void)state;
    assert_ok(sem_init(doomed, 0, 0));

    pthread_t waiter = start_at(2, wait_on, doomed);
    set_own_priority(9);
    assert_ok(sem_post(doomed));
    assert_ok(sem_destroy(doomed));
    scrap(doomed, sizeof *doomed);
    join(waiter);
}

static void *post_or_wait(void *posts)
{
    for (int i = 0; i < UNITS; i++)
        assert_ok(posts ? sem_post(&sem) : sem_wait(&sem));
    return NULL;
}

static void no_unit_is_lost_or_doubled_between_cpus(void **state)
{
    pthread_t threads[2 * PAIRS];

    (void)state;
    assert_ok(sem_init(&sem, 0, 5));
    for (int i = 0; i < 2 * PAIRS; i++)
        threads[i] = start(post_or_wait, i % 2 ? &sem : NULL);
    join_all(threads, 2 * PAIRS);
    assert_value(5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(units_are_counted),
        smpk_unit_test(the_count_has_a_limit),
        smpk_unit_test(a_destroyed_semaphore_is_refused),
        one_cpu_test(a_post_wakes_one_waiter_by_priority_then_arrival),
        one_cpu_test(a_unit_given_to_a_waiter_stays_given),
        one_cpu_test(a_waiter_that_has_timed_out_takes_no_unit),
        one_cpu_test(a_cancelled_waiter_takes_no_unit),
        smpk_unit_test(a_timeout_races_a_post),
        smpk_unit_test(deadlines_matter_only_if_the_call_would_block),
        smpk_unit_test(a_timeout_is_never_early_on_either_clock),
        smpk_unit_test(the_waiter_may_free_it_at_once),
        one_cpu_test(the_poster_may_free_it_before_the_waiter_runs),
        smpk_unit_test(no_unit_is_lost_or_doubled_between_cpus),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
