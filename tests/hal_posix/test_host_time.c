/* Kernel time against the host's own clocks. */
#include "capture.h"
#include "kernel/services/support.h"

#include <sys/syscall.h>

static int64_t host_ns(clockid_t clock)
{
    struct timespec now;

    assert_ok(syscall(SYS_clock_gettime, clock, &now));
    return now.tv_sec * 1000 * MS + now.tv_nsec;
}

static void *wait_on(void *sem)
{
    assert_ok(sem_wait(sem));
    return NULL;
}

static void an_idle_kernel_uses_under_two_percent_of_a_core(void **state)
{
    sem_t sem;

    (void)state;
    assert_ok(sem_init(&sem, 0, 0));
    pthread_t waiter = start(wait_on, &sem);
    assert_ok(usleep(100000)); /* so that valgrind has translated the code */

    int64_t before = host_ns(CLOCK_PROCESS_CPUTIME_ID);
    assert_ok(usleep(1500000));
    assert_in_range(host_ns(CLOCK_PROCESS_CPUTIME_ID) - before, 0, 30 * MS);
    assert_ok(sem_post(&sem));
    join(waiter);
}

static void *sleep_many_lengths(void *unused)
{
    for (int64_t ns = 1; ns < 10 * MS; ns += ns / 2 + 7) {
        struct timespec length = timespec_of(ns);
        int64_t before = host_ns(CLOCK_MONOTONIC);

        assert_ok(nanosleep(&length, NULL));
        assert_true(host_ns(CLOCK_MONOTONIC) - before >= ns);
    }
    return unused;
}

static void sleeps_are_never_short(void **state)
{
    pthread_t threads[6];

    (void)state;
    for (int i = 0; i < 6; i++)
        threads[i] = start(sleep_many_lengths, NULL);
    for (int i = 0; i < 6; i++)
        join(threads[i]);
}

/* Time counted in ticks would fall behind at each tick lost. This time is the host's own. */
static void periodic_sleeps_do_not_drift_from_the_host(void **state)
{
    int64_t began = now_ns(CLOCK_MONOTONIC);

    (void)state;
    for (int period = 1; period <= 100; period++) {
        struct timespec next = timespec_of(began + period * (3 * MS / 2));

        assert_ok(clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &next, NULL));

        int64_t before = host_ns(CLOCK_MONOTONIC);
        int64_t kernel = now_ns(CLOCK_MONOTONIC);
        assert_in_range(kernel, before, host_ns(CLOCK_MONOTONIC));
        assert_true(kernel >= began + period * (3 * MS / 2));
    }
}

static void *sleep_often(void *unused)
{
    for (int i = 0; i < 100; i++)
        usleep(100);
    return unused;
}

/* Rounded up to such a tick, these sleeps would take four days. */
static void a_sleep_is_not_rounded_up_to_a_tick(void **state)
{
    (void)state;
    assert_int_equal(smpk_run(&(struct smpk_config){.tick_us = 3600000000U}, sleep_often, NULL),
                     SMPK_OK);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(an_idle_kernel_uses_under_two_percent_of_a_core),
        smpk_unit_test(sleeps_are_never_short),
        smpk_unit_test(periodic_sleeps_do_not_drift_from_the_host),
        cmocka_unit_test(a_sleep_is_not_rounded_up_to_a_tick),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
