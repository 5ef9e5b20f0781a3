/* Reading and setting the clocks, and sleeping. */
#include "workers.h"

#include <sys/time.h>

#define SECOND (1000 * MS)
#define HOUR (3600 * SECOND)

static void set_calendar(int64_t ns)
{
    struct timespec time = timespec_of(ns);

    assert_ok(clock_settime(CLOCK_REALTIME, &time));
}

static void every_clock_has_a_resolution_and_never_goes_back(void **state)
{
    const clockid_t clocks[] = {CLOCK_REALTIME, CLOCK_MONOTONIC, CLOCK_PROCESS_CPUTIME_ID,
                                CLOCK_THREAD_CPUTIME_ID};
    struct timespec time;

    (void)state;
    for (int i = 0; i < 4; i++) {
        int64_t last = now_ns(clocks[i]);

        assert_ok(clock_getres(clocks[i], NULL));
        assert_ok(clock_getres(clocks[i], &time));
        assert_in_range(time.tv_sec * SECOND + time.tv_nsec, 1, 20 * MS);
        for (int round = 0; round < 8; round++) {
            pin_to(round % cpu_count());

            int64_t now = now_ns(clocks[i]);
            assert_true(now >= last);
            last = now;
        }
    }
}

static void bad_clocks_and_times_are_refused(void **state)
{
    struct timespec time = LONG_AGO;
    struct timespec negative = {-1, 0};

    (void)state;
    assert_fails_with(clock_gettime(999, &time), EINVAL);
    assert_fails_with(clock_getres(999, &time), EINVAL);
    assert_fails_with(clock_settime(CLOCK_MONOTONIC, &time), EINVAL);
    assert_fails_with(clock_settime(CLOCK_REALTIME, &BAD_TIME), EINVAL);
    assert_fails_with(clock_settime(CLOCK_REALTIME, &LARGEST_TIME), EINVAL);
    assert_fails_with(clock_settime(CLOCK_REALTIME, &negative), EINVAL);
    assert_fails_with(nanosleep(&BAD_TIME, NULL), EINVAL);
    assert_fails_with(nanosleep(&negative, NULL), EINVAL);
    assert_int_equal(clock_nanosleep(999, 0, &time, NULL), EINVAL);
    assert_int_equal(clock_nanosleep(CLOCK_THREAD_CPUTIME_ID, 0, &time, NULL), EINVAL);
    assert_int_equal(clock_nanosleep(CLOCK_PROCESS_CPUTIME_ID, 0, &time, NULL), ENOTSUP);
}

/* Also where a count of seconds passes 2^31 and 2^32. */
static void all_calendar_calls_read_one_clock(void **state)
{
    (void)state;
    for (int bits = 30; bits <= 32; bits++) {
        int64_t edge = (INT64_C(1) << bits) * SECOND;
        struct timespec until = timespec_of(edge + MS);
        struct timespec exact;
        struct timeval rough;
        time_t stored = 0;

        set_calendar(edge - MS);
        assert_ok(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &until, NULL));
        assert_int_equal(timespec_get(&exact, TIME_UTC), TIME_UTC);
        assert_ok(gettimeofday(&rough, NULL));

        time_t seconds = time(&stored);
        int64_t exact_ns = exact.tv_sec * SECOND + exact.tv_nsec;
        int64_t rough_ns = rough.tv_sec * SECOND + (int64_t)rough.tv_usec * 1000;
        int64_t end = now_ns(CLOCK_REALTIME);
        assert_true(stored == seconds && seconds >= rough.tv_sec && seconds <= end / SECOND);
        assert_true(exact_ns >= edge + MS && rough_ns > exact_ns - 1000 && rough_ns <= end);
        assert_true(end < edge + HOUR);
    }
}

static void no_sleep_is_short(void **state)
{
    struct timespec interval = timespec_of(3 * MS / 2);
    int64_t began = now_ns(CLOCK_MONOTONIC);

    (void)state;
    assert_ok(usleep(1500));
    assert_true(now_ns(CLOCK_MONOTONIC) - began >= 3 * MS / 2);
    began = now_ns(CLOCK_MONOTONIC);
    assert_ok(nanosleep(&interval, &interval));
    assert_true(now_ns(CLOCK_MONOTONIC) - began >= 3 * MS / 2);

    struct timespec until = in_ms(CLOCK_MONOTONIC, 2);
    assert_ok(clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL));
    assert_true(now_ns(CLOCK_MONOTONIC) >= until.tv_sec * SECOND + until.tv_nsec);
}

static void *sleep_until(void *until)
{
    assert_ok(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, until, NULL));
    return until;
}

static void *sleep_for(void *interval)
{
    assert_ok(clock_nanosleep(CLOCK_REALTIME, 0, interval, NULL));
    return interval;
}

static void past_deadlines_do_not_wait_and_the_largest_never_come(void **state)
{
    (void)state;
    set_calendar(HOUR);
    assert_ok(pthread_tryjoin_np(start_at(1, sleep_until, &LONG_AGO), NULL));
    assert_ok(pthread_tryjoin_np(start_at(1, sleep_for, &(struct timespec){0, 0}), NULL));

    /* Each of these would overflow a different sum. */
    struct timespec times[] = {LARGEST_TIME, timespec_of(INT64_MAX),
                               timespec_of(INT64_MAX - SECOND)};
    for (int i = 0; i < 3; i++) {
        pthread_t absolute = start_at(1, sleep_until, &times[i]);
        pthread_t relative = start_at(1, sleep_for, &times[i]);

        set_calendar(0);
        usleep(1000);
        cancel_and_join(absolute);
        cancel_and_join(relative);
    }
}

static void setting_the_calendar_moves_absolute_sleeps_only(void **state)
{
    struct timespec first = timespec_of(11 * HOUR);
    struct timespec second = timespec_of(12 * HOUR);
    int64_t began = now_ns(CLOCK_MONOTONIC);

    (void)state;
    set_calendar(10 * HOUR);

    pthread_t relative = start_at(1, sleep_for, &first);
    pthread_t early = start_at(1, sleep_until, &first);
    pthread_t late = start_at(1, sleep_until, &second);
    set_calendar(0);
    set_calendar(10 * HOUR);
    assert_int_equal(pthread_tryjoin_np(early, NULL), EBUSY);
    set_calendar(11 * HOUR - MS);
    join(early);
    assert_int_equal(pthread_tryjoin_np(late, NULL), EBUSY);
    set_calendar(100 * HOUR);
    assert_ok(pthread_tryjoin_np(late, NULL));
    cancel_and_join(relative);
    assert_true(now_ns(CLOCK_MONOTONIC) - began < HOUR);
}

static void *work_then_wait(void *gate)
{
    while (now_ns(CLOCK_THREAD_CPUTIME_ID) < 2 * MS)
        smpk_cpu_id();
    return wait_for_post(gate);
}

static void cpu_time_counts_only_while_a_thread_runs(void **state)
{
    clockid_t thread_clock, process_clock;
    sem_t gate;

    (void)state;
    assert_ok(sem_init(&gate, 0, 0));
    assert_ok(clock_getcpuclockid(0, &process_clock));

    int64_t process_before = now_ns(process_clock);
    pthread_t worker = start_at(1, work_then_wait, &gate);
    assert_ok(pthread_getcpuclockid(worker, &thread_clock));

    int64_t used = now_ns(thread_clock);
    assert_true(used >= 2 * MS);
    assert_true(now_ns(process_clock) - process_before >= 2 * MS);
    assert_true(clock() >= 2 * CLOCKS_PER_SEC / 1000);
    usleep(2000);
    assert_true(now_ns(thread_clock) == used);
    assert_ok(sem_post(&gate));
    join(worker);
    assert_int_equal(clock_getcpuclockid(INT32_MAX, &process_clock), ESRCH);
}

static void a_threads_clock_ends_with_it(void **state)
{
    pthread_t first = start(give_back, NULL);
    struct timespec time;
    clockid_t clock_id;

    (void)state;
    assert_ok(pthread_getcpuclockid(first, &clock_id));
    join(first);

    pthread_t successor = start(sleep_for_ever, NULL);
    assert_fails_with(clock_gettime(clock_id, &time), EINVAL);
    assert_int_equal(pthread_getcpuclockid(first, &clock_id), ESRCH);
    cancel_and_join(successor);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        one_cpu_test(every_clock_has_a_resolution_and_never_goes_back),
        smpk_unit_test(bad_clocks_and_times_are_refused),
        smpk_unit_test(all_calendar_calls_read_one_clock),
        smpk_unit_test(no_sleep_is_short),
        one_cpu_test(past_deadlines_do_not_wait_and_the_largest_never_come),
        one_cpu_test(setting_the_calendar_moves_absolute_sleeps_only),
        one_cpu_test(cpu_time_counts_only_while_a_thread_runs),
        smpk_unit_test(a_threads_clock_ends_with_it),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
