/* Read-write locks. */
#include "workers.h"

#include <stdlib.h>

static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;

/* A capital letter writes, and a small one reads. */
static void *visit(void *letter)
{
    assert_ok(*(char *)letter < 'a' ? pthread_rwlock_wrlock(&lock) : pthread_rwlock_rdlock(&lock));
    add_event(letter);
    assert_ok(pthread_rwlock_unlock(&lock));
    return NULL;
}

static void *try_to_read(void *unused)
{
    intptr_t error = pthread_rwlock_tryrdlock(&lock);

    (void)unused;
    assert_int_equal(pthread_rwlock_unlock(&lock), error ? EPERM : 0);
    return (void *)error;
}

static void readers_share_and_writers_do_not(void **state)
{
    (void)state;
    assert_ok(pthread_rwlock_rdlock(&lock));
    assert_null(join(start(try_to_read, NULL)));
    assert_int_equal(pthread_rwlock_trywrlock(&lock), EBUSY);
    assert_int_equal(pthread_rwlock_destroy(&lock), EBUSY);
    assert_ok(pthread_rwlock_unlock(&lock));

    assert_ok(pthread_rwlock_trywrlock(&lock));
    assert_int_equal((intptr_t)join(start(try_to_read, NULL)), EBUSY);
    assert_int_equal(pthread_rwlock_wrlock(&lock), EDEADLK);
    assert_int_equal(pthread_rwlock_rdlock(&lock), EDEADLK);
    assert_int_equal(pthread_rwlock_trywrlock(&lock), EBUSY);
    assert_int_equal(pthread_rwlock_destroy(&lock), EBUSY);
    assert_ok(pthread_rwlock_unlock(&lock));
    assert_int_equal(pthread_rwlock_unlock(&lock), EPERM);

    assert_ok(pthread_rwlock_destroy(&lock));
    assert_int_equal(pthread_rwlock_rdlock(&lock), EINVAL);
    assert_int_equal(pthread_rwlock_unlock(NULL), EINVAL);
    assert_ok(pthread_rwlock_init(&lock, NULL));
}

static void a_waiting_writer_keeps_out_new_readers_only(void **state)
{
    (void)state;
    assert_ok(pthread_rwlock_rdlock(&lock));

    pthread_t writer = start_at(2, visit, "W");
    assert_int_equal((intptr_t)join(start_at(2, try_to_read, NULL)), EBUSY);
    assert_null(join(start_at(3, try_to_read, NULL)));
    assert_ok(pthread_rwlock_rdlock(&lock));
    assert_ok(pthread_rwlock_unlock(&lock));
    assert_events("");
    assert_ok(pthread_rwlock_unlock(&lock));
    join(writer);
    assert_events("W");
}

static void the_most_urgent_go_first_and_writers_among_equals(void **state)
{
    (void)state;
    assert_ok(pthread_rwlock_wrlock(&lock));

    pthread_t threads[5];
    threads[0] = start_at(1, visit, "E");
    threads[1] = start_at(2, visit, "d");
    threads[2] = start_at(2, visit, "B");
    threads[3] = start_at(2, visit, "C");
    threads[4] = start_at(3, visit, "a");
    assert_ok(pthread_rwlock_unlock(&lock));
    for (int i = 0; i < 5; i++)
        join(threads[i]);
    assert_events("aBCdE");
}

static void a_reader_that_comes_to_outrank_the_writer_gets_in(void **state)
{
    (void)state;
    for (int raise_reader = 0; raise_reader <= 1; raise_reader++) {
        assert_ok(pthread_rwlock_rdlock(&lock));

        pthread_t writer = start_at(5, visit, "W");
        pthread_t reader = start_at(3, visit, "r");
        assert_events("");
        assert_ok(raise_reader ? pthread_setschedprio(reader, 7) : pthread_setschedprio(writer, 2));
        assert_events("r");
        assert_ok(pthread_rwlock_unlock(&lock));
        assert_events("W");
        join(reader);
        join(writer);
    }
}

static void *give_up(void *unused)
{
    struct timespec soon = in_ms(CLOCK_MONOTONIC, 2);

    assert_int_equal(pthread_rwlock_clockrdlock(&lock, CLOCK_MONOTONIC, &soon), ETIMEDOUT);
    assert_true(now_ns(CLOCK_MONOTONIC) >= soon.tv_sec * 1000 * MS + soon.tv_nsec);
    soon = in_ms(CLOCK_REALTIME, 2);
    assert_int_equal(pthread_rwlock_timedwrlock(&lock, &soon), ETIMEDOUT);
    assert_int_equal(pthread_rwlock_timedrdlock(&lock, &LONG_AGO), ETIMEDOUT);
    assert_int_equal(pthread_rwlock_timedwrlock(&lock, &BAD_TIME), EINVAL);
    assert_int_equal(pthread_rwlock_clockwrlock(&lock, CLOCK_THREAD_CPUTIME_ID, &soon), EINVAL);
    return unused;
}

static void *write_by(void *until)
{
    intptr_t error = pthread_rwlock_timedwrlock(&lock, until);

    if (!error)
        assert_ok(pthread_rwlock_unlock(&lock));
    return (void *)error;
}

static void deadlines_count_only_if_it_must_wait(void **state)
{
    (void)state;
    assert_null(write_by(&LONG_AGO));
    assert_null(write_by(&BAD_TIME));
    assert_ok(pthread_rwlock_wrlock(&lock));

    pthread_t patient = start_at(1, write_by, &LARGEST_TIME);
    join(start(give_up, NULL));
    assert_ok(pthread_rwlock_unlock(&lock));
    assert_null(join(patient));
}

static void a_writer_that_times_out_lets_readers_in(void **state)
{
    struct timespec until = in_ms(CLOCK_REALTIME, 3600000);

    (void)state;
    assert_ok(pthread_rwlock_rdlock(&lock));

    pthread_t writer = start_at(2, write_by, &until);
    pthread_t reader = start_at(1, visit, "r");
    assert_events("");
    assert_ok(clock_settime(CLOCK_REALTIME, &until));
    assert_int_equal((intptr_t)join(writer), ETIMEDOUT);
    join(reader);
    assert_events("r");
    assert_ok(pthread_rwlock_unlock(&lock));
}

/* The writer looks at the lock once more after its timeout, so the lock must outlast that. */
static void it_is_busy_until_a_timed_out_writer_has_left(void **state)
{
    struct timespec until = in_ms(CLOCK_REALTIME, 3600000);

    (void)state;
    assert_ok(pthread_rwlock_rdlock(&lock));

    pthread_t writer = start_at(1, write_by, &until);
    set_own_priority(2);
    assert_ok(clock_settime(CLOCK_REALTIME, &until));
    assert_ok(pthread_rwlock_unlock(&lock));
    assert_int_equal(pthread_rwlock_destroy(&lock), EBUSY);
    assert_int_equal((intptr_t)join(writer), ETIMEDOUT);
    assert_ok(pthread_rwlock_destroy(&lock));
    assert_ok(pthread_rwlock_init(&lock, NULL));
}

static void a_timeout_races_an_unlock(void **state)
{
    (void)state;
    for (int round = 0; round < 20; round++) {
        struct timespec until = timespec_of(now_ns(CLOCK_REALTIME) + round * MS / 10);

        assert_ok(pthread_rwlock_rdlock(&lock));

        pthread_t writer = start(write_by, &until);
        usleep(1000);
        assert_ok(pthread_rwlock_unlock(&lock));

        intptr_t error = (intptr_t)join(writer);
        assert_true(error == 0 || error == ETIMEDOUT);
        assert_null(write_by(&LONG_AGO));
    }
}

static void *write_and_free(void *doomed)
{
    assert_ok(pthread_rwlock_wrlock(doomed));
    assert_ok(pthread_rwlock_unlock(doomed));
    assert_ok(pthread_rwlock_destroy(doomed));
    free(memset(doomed, 0xFF, sizeof lock));
    return NULL;
}

static void its_waiter_may_free_it_at_once(void **state)
{
    (void)state;
    for (int round = 0; round < 20; round++) {
        pthread_rwlock_t *doomed = malloc(sizeof *doomed);

        assert_ok(pthread_rwlock_init(doomed, NULL));
        assert_ok(round % 2 ? pthread_rwlock_rdlock(doomed) : pthread_rwlock_wrlock(doomed));

        pthread_t waiter = start_at(1, write_and_free, doomed);
        dawdle(round * 4);
        assert_ok(pthread_rwlock_unlock(doomed));
        join(waiter);
    }
}

static int first_half, second_half;

static void *read_and_write(void *unused)
{
    for (int round = 0; round < 30; round++) {
        bool writing = round % 3 == 0;

        assert_ok(writing ? pthread_rwlock_wrlock(&lock) : pthread_rwlock_rdlock(&lock));
        if (writing)
            first_half++;
        sched_yield();
        if (writing)
            second_half++;
        assert_int_equal(first_half, second_half);
        assert_ok(pthread_rwlock_unlock(&lock));
    }
    return unused;
}

static void nobody_sees_half_a_write(void **state)
{
    pthread_t threads[6];

    (void)state;
    first_half = second_half = 0;
    for (int i = 0; i < 6; i++)
        threads[i] = start(read_and_write, NULL);
    for (int i = 0; i < 6; i++)
        join(threads[i]);
    assert_int_equal(second_half, 60);
}

static void *write_within_an_hour(void *unused)
{
    struct timespec until = in_ms(CLOCK_REALTIME, 3600 * 1000);

    assert_int_equal(pthread_rwlock_timedwrlock(&lock, &until), ETIMEDOUT);
    add_event("W");
    return unused;
}

/* Once its time is up the writer is put below the reader, so that it runs last. */
static void a_writer_whose_time_is_up_lets_readers_in_before_it_runs(void **state)
{
    (void)state;
    assert_ok(pthread_rwlock_rdlock(&lock));

    pthread_t writer = start_at(2, write_within_an_hour, NULL), reader = start_at(1, visit, "r");
    struct timespec later = in_ms(CLOCK_REALTIME, 3601 * 1000);

    set_own_priority(9);
    assert_ok(clock_settime(CLOCK_REALTIME, &later));
    assert_ok(pthread_setschedparam(writer, SCHED_OTHER, &(struct sched_param){0}));
    join(reader);
    assert_events("r");
    join(writer);
    assert_events("W");
    assert_ok(pthread_rwlock_unlock(&lock));
}

enum { OTHER_LOCKS = 70 };
static pthread_rwlock_t others[OTHER_LOCKS];

static void *try_while_reading_another(void *unused)
{
    assert_ok(pthread_rwlock_rdlock(&others[0]));

    intptr_t error = pthread_rwlock_tryrdlock(&lock);
    assert_int_equal(pthread_rwlock_unlock(&lock), error ? EPERM : 0);
    assert_ok(pthread_rwlock_unlock(&others[0]));
    (void)unused;
    return (void *)error;
}

static void only_the_same_lock_lets_a_real_time_reader_pass_a_writer(void **state)
{
    (void)state;
    for (int count = 0; count <= OTHER_LOCKS; count += OTHER_LOCKS) {
        for (int i = 0; i < count; i++)
            assert_ok(pthread_rwlock_rdlock(&others[i]));
        assert_ok(pthread_rwlock_rdlock(&lock));

        pthread_t writer = start_at(5, visit, "W");
        assert_int_equal((intptr_t)join(start_at(1, try_while_reading_another, NULL)), EBUSY);
        assert_null(join(start_at(0, try_while_reading_another, NULL)));
        set_own_priority(1);
        assert_ok(pthread_rwlock_tryrdlock(&lock));
        set_own_priority(0);
        for (int i = 0; i < count; i++)
            assert_ok(pthread_rwlock_unlock(&others[i]));
        for (int i = 0; i < 2; i++)
            assert_ok(pthread_rwlock_unlock(&lock));
        join(writer);
        assert_events("W");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(readers_share_and_writers_do_not),
        one_cpu_test(a_waiting_writer_keeps_out_new_readers_only),
        one_cpu_test(the_most_urgent_go_first_and_writers_among_equals),
        one_cpu_test(a_reader_that_comes_to_outrank_the_writer_gets_in),
        one_cpu_test(deadlines_count_only_if_it_must_wait),
        one_cpu_test(a_writer_that_times_out_lets_readers_in),
        one_cpu_test(it_is_busy_until_a_timed_out_writer_has_left),
        smpk_unit_test(a_timeout_races_an_unlock),
        smpk_unit_test(its_waiter_may_free_it_at_once),
        smpk_unit_test(nobody_sees_half_a_write),
        one_cpu_test(a_writer_whose_time_is_up_lets_readers_in_before_it_runs),
        one_cpu_test(only_the_same_lock_lets_a_real_time_reader_pass_a_writer),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
