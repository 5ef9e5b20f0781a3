/* POSIX timers. Most tests move the calendar, which makes an expiry come without a wait. */
#include "workers.h"

#include <limits.h>
#include <signal.h>

#define MINUTE (60000 * MS)

static timer_t timer;
static sem_t fired, gate;
static pthread_attr_t attr;
static volatile int overrun;

static void note_expiry(union sigval value)
{
    overrun = timer_getoverrun(timer);
    assert_ok(sem_post(value.sival_ptr));
}

/* Its thread outranks the test's, so on one CPU it has run as soon as it can. */
static void create(clockid_t clock_id, void (*notify)(union sigval))
{
    struct sigevent event = {.sigev_notify = notify ? SIGEV_THREAD : SIGEV_NONE};

    event.sigev_notify_function = notify;
    event.sigev_notify_attributes = &attr;
    event.sigev_value.sival_ptr = &fired;
    assert_ok(timer_create(clock_id, &event, &timer));
}

static void arm(int flags, int64_t value, int64_t interval)
{
    struct itimerspec setting = {.it_interval = timespec_of(interval),
                                 .it_value = timespec_of(value)};

    assert_ok(timer_settime(timer, flags, &setting, NULL));
}

static int64_t time_left(void)
{
    struct itimerspec setting;

    assert_ok(timer_gettime(timer, &setting));
    return setting.it_value.tv_sec * 1000 * MS + setting.it_value.tv_nsec;
}

static void go_to_minute(int minute)
{
    struct timespec time = timespec_of(minute * MINUTE);

    assert_ok(clock_settime(CLOCK_REALTIME, &time));
}

static int count_firings(void)
{
    int count = 0;

    while (sem_trywait(&fired) == 0)
        count++;
    return count;
}

static int set_up(void **state)
{
    assert_ok(sem_init(&fired, 0, 0));
    assert_ok(sem_init(&gate, 0, 0));
    assert_ok(pthread_attr_init(&attr));
    assert_ok(pthread_attr_setinheritsched(&attr, PTHREAD_EXPLICIT_SCHED));
    assert_ok(pthread_attr_setschedpolicy(&attr, SCHED_FIFO));
    assert_ok(pthread_attr_setschedparam(&attr, &(struct sched_param){.sched_priority = 1}));
    go_to_minute(0);
    return use_one_cpu(state);
}

static void a_one_shot_timer_fires_once_and_not_early(void **state)
{
    int64_t began = now_ns(CLOCK_MONOTONIC);

    (void)state;
    create(CLOCK_MONOTONIC, note_expiry);
    assert_true(time_left() == 0);
    arm(0, 2 * MS, 0);
    assert_ok(sem_wait(&fired));
    assert_true(now_ns(CLOCK_MONOTONIC) - began >= 2 * MS);
    assert_true(time_left() == 0);
    assert_int_equal(overrun, 0);
    usleep(5000);
    assert_int_equal(count_firings(), 0);
    assert_ok(timer_delete(timer));
}

static void a_period_does_not_drift_and_missed_ones_are_overruns(void **state)
{
    (void)state;
    create(CLOCK_REALTIME, note_expiry);
    arm(TIMER_ABSTIME, 100 * MINUTE, 100 * MINUTE);
    go_to_minute(150);
    assert_int_equal(count_firings(), 1);
    assert_int_equal(overrun, 0);
    assert_true(time_left() <= 50 * MINUTE && time_left() > 40 * MINUTE);
    go_to_minute(520);
    assert_int_equal(count_firings(), 1);
    assert_int_equal(overrun, 3);
    go_to_minute(600);
    assert_int_equal(count_firings(), 1);
    assert_int_equal(overrun, 0);
    arm(0, 0, 100 * MINUTE);
    go_to_minute(1000);
    assert_int_equal(count_firings(), 0);
    assert_ok(timer_delete(timer));
}

static void note_and_delete(union sigval value)
{
    note_expiry(value);
    assert_ok(timer_delete(timer));
}

static void overruns_past_2_to_the_32_saturate(void **state)
{
    (void)state;
    create(CLOCK_REALTIME, note_and_delete);
    go_to_minute(1);
    arm(TIMER_ABSTIME, 1, 1);
    assert_int_equal(count_firings(), 1);
    assert_int_equal(overrun, INT_MAX);
    assert_fails_with(timer_delete(timer), EINVAL);
}

static void a_relative_or_distant_timer_ignores_the_calendar(void **state)
{
    struct itimerspec setting = {.it_value = LARGEST_TIME};

    (void)state;
    create(CLOCK_REALTIME, note_expiry);
    arm(0, 100 * MINUTE, 0);
    go_to_minute(1000);
    assert_true(time_left() > 90 * MINUTE);
    for (int absolute = 0; absolute < 2; absolute++) {
        assert_ok(timer_settime(timer, absolute ? TIMER_ABSTIME : 0, &setting, NULL));
        go_to_minute(0);
        assert_true(time_left() > 1000000 * MINUTE);
    }
    assert_int_equal(count_firings(), 0);

    setting = (struct itimerspec){.it_interval = LARGEST_TIME, .it_value = {0, 1}};
    assert_ok(timer_settime(timer, 0, &setting, NULL));
    assert_ok(sem_wait(&fired));
    assert_true(time_left() > 1000000 * MINUTE);
    assert_ok(timer_delete(timer));
}

static void a_silent_timer_still_counts(void **state)
{
    struct itimerspec setting;

    (void)state;
    create(CLOCK_REALTIME, NULL);
    arm(TIMER_ABSTIME, 100 * MINUTE, 60 * MINUTE);
    go_to_minute(250);
    assert_ok(timer_settime(timer, 0, &(struct itimerspec){0}, &setting));
    assert_in_range(setting.it_value.tv_sec, 20 * 60, 30 * 60);
    assert_int_equal(setting.it_interval.tv_sec, 60 * 60);
    assert_true(time_left() == 0);
    arm(TIMER_ABSTIME, MINUTE, 0);
    assert_true(time_left() == 0);
    assert_ok(timer_delete(timer));
}

static void note_and_wait(union sigval value)
{
    note_expiry(value);
    wait_for_post(&gate);
}

static void calls_never_overlap_and_may_outlast_the_timer(void **state)
{
    (void)state;
    create(CLOCK_REALTIME, note_and_wait);
    arm(TIMER_ABSTIME, 100 * MINUTE, 100 * MINUTE);
    for (int minute = 100; minute <= 300; minute += 100)
        go_to_minute(minute);
    assert_int_equal(count_firings(), 1);
    assert_ok(sem_post(&gate));
    assert_int_equal(count_firings(), 1);
    assert_int_equal(overrun, 1);
    go_to_minute(400);
    assert_ok(timer_delete(timer));
    assert_ok(sem_post(&gate));
    assert_int_equal(count_firings(), 0);
}

static void note_and_exit(union sigval value)
{
    note_expiry(value);
    pthread_exit(NULL);
}

/* The stack is for one thread only, though a second must start while the first is still on it. */
static void the_function_may_end_its_thread(void **state)
{
    static _Alignas(16) char stack[sizeof(void *) == 4 ? 8192 : 1 << 20];

    (void)state;
    assert_ok(pthread_attr_setstack(&attr, stack, sizeof stack));
    create(CLOCK_REALTIME, note_and_exit);
    for (int round = 0; round < 4; round++) {
        arm(TIMER_ABSTIME, 1, 0);
        assert_ok(sem_wait(&fired));
    }
    assert_ok(timer_delete(timer));
}

static pthread_t notifier;

static void note_and_allow_cancellation(union sigval value)
{
    /* NOLINTNEXTLINE(cert-pos47-c): a setting that must not outlast the call. */
    assert_ok(pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL));
    notifier = pthread_self();
    note_expiry(value);
}

static void cancelling_its_thread_between_calls_does_not_stop_it(void **state)
{
    (void)state;
    create(CLOCK_REALTIME, note_and_allow_cancellation);
    for (int round = 0; round < 2; round++) {
        arm(TIMER_ABSTIME, 1, 0);
        assert_ok(sem_wait(&fired));
        assert_ok(pthread_cancel(notifier));
    }
    assert_ok(timer_delete(timer));
}

static void deleting_gives_back_a_less_urgent_thread_at_once(void **state)
{
    (void)state;
    create(CLOCK_REALTIME, note_and_allow_cancellation);
    arm(TIMER_ABSTIME, 1, 0);
    assert_ok(sem_wait(&fired));
    set_own_priority(2);
    assert_true(exists(notifier));
    assert_ok(timer_delete(timer));
    assert_false(exists(notifier));
}

static void post_only(union sigval value)
{
    assert_ok(sem_post(value.sival_ptr));
}

static void delete_races_expiry(void **state)
{
    (void)state;
    pin_to(-1);
    for (int round = 0; round < 10; round++) {
        create(CLOCK_MONOTONIC, post_only);
        arm(0, 1 + round * MS / 5, 0);
        usleep(1000);
        assert_ok(timer_delete(timer));
        assert_fails_with(timer_getoverrun(timer), EINVAL);
    }
    assert_in_range(count_firings(), 0, 10);
}

static void bad_requests_are_refused(void **state)
{
    struct sigevent event = {.sigev_notify = SIGEV_THREAD};
    struct itimerspec setting = {.it_value = BAD_TIME};

    (void)state;
    assert_fails_with(timer_create(CLOCK_REALTIME, &event, &timer), EINVAL);
    event.sigev_notify = SIGEV_SIGNAL;
    assert_fails_with(timer_create(CLOCK_REALTIME, &event, &timer), EINVAL);
    event.sigev_notify = SIGEV_NONE;
    assert_fails_with(timer_create(999, &event, &timer), EINVAL);
    assert_fails_with(timer_create(CLOCK_THREAD_CPUTIME_ID, &event, &timer), ENOTSUP);

    create(CLOCK_MONOTONIC, NULL);
    assert_fails_with(timer_settime(timer, 0, &setting, NULL), EINVAL);
    setting.it_value = LONG_AGO;
    setting.it_interval.tv_sec = -1;
    assert_fails_with(timer_settime(timer, 0, &setting, NULL), EINVAL);
    assert_ok(timer_delete(timer));
    setting.it_interval.tv_sec = 0;
    assert_fails_with(timer_settime(timer, 0, &setting, NULL), EINVAL);
    assert_fails_with(timer_gettime(timer, &setting), EINVAL);
    assert_fails_with(timer_getoverrun(timer), EINVAL);
}

#define timer_test(f) smpk_unit_test_setup_teardown(f, set_up, use_all_cpus)

static void setting_the_clock_back_undoes_no_expiry(void **state)
{
    (void)state;
    for (int notifies = 0; notifies < 2; notifies++) {
        go_to_minute(0);
        create(CLOCK_REALTIME, notifies ? note_expiry : NULL);
        arm(TIMER_ABSTIME, 5 * MINUTE, 0);
        set_own_priority(9);
        go_to_minute(6);
        go_to_minute(0);
        assert_int_equal(time_left(), 0);
        set_own_priority(0);
        assert_int_equal(count_firings(), notifies);
        assert_ok(timer_delete(timer));
    }
}

static pthread_t notified_in;

static void note_thread(union sigval value)
{
    notified_in = pthread_self();
    note_expiry(value);
}

static void note_thread_and_exit(union sigval value)
{
    note_thread(value);
    pthread_exit(NULL);
}

/* So it works in a full table too. */
static void a_function_that_exits_needs_no_second_thread(void **state)
{
    pthread_t first = 0;

    (void)state;
    create(CLOCK_REALTIME, note_thread_and_exit);
    for (int minute = 1; minute <= 3; minute++) {
        arm(TIMER_ABSTIME, minute * MINUTE, 0);
        go_to_minute(minute);
        assert_int_equal(count_firings(), 1);
        first = first ? first : notified_in;
        assert_true(pthread_equal(notified_in, first));
    }
    assert_ok(timer_delete(timer));
}

static void deleting_at_the_top_priority_gives_the_thread_back(void **state)
{
    (void)state;
    create(CLOCK_REALTIME, note_thread);
    arm(0, 1, 0);
    assert_ok(sem_wait(&fired));
    set_own_priority(sched_get_priority_max(SCHED_FIFO));
    assert_true(exists(notified_in));
    assert_ok(timer_delete(timer));
    assert_false(exists(notified_in));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        timer_test(a_one_shot_timer_fires_once_and_not_early),
        timer_test(a_period_does_not_drift_and_missed_ones_are_overruns),
        timer_test(overruns_past_2_to_the_32_saturate),
        timer_test(a_relative_or_distant_timer_ignores_the_calendar),
        timer_test(a_silent_timer_still_counts),
        timer_test(calls_never_overlap_and_may_outlast_the_timer),
        timer_test(the_function_may_end_its_thread),
        timer_test(cancelling_its_thread_between_calls_does_not_stop_it),
        timer_test(deleting_gives_back_a_less_urgent_thread_at_once),
        timer_test(bad_requests_are_refused),
        timer_test(delete_races_expiry),
        timer_test(setting_the_clock_back_undoes_no_expiry),
        timer_test(a_function_that_exits_needs_no_second_thread),
        timer_test(deleting_at_the_top_priority_gives_the_thread_back),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
