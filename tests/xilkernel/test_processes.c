/* Time, kill and statistics. */
#include "check.h"

#include <time.h>

enum { CAPACITY = 4 };

static sem_t never;
static volatile unsigned long spins;

static long monotonic_ms(void)
{
    struct timespec now;

    EQUAL(clock_gettime(CLOCK_MONOTONIC, &now), 0);
    return (long)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void test_the_clock_ticks_100_times_a_second(void)
{
    long outer_start = monotonic_ms();
    unsigned before = xget_clock_ticks();

    EQUAL(sleep(50), 0);
    EQUAL(sys_sleep(0), 0); /* still one tick */

    long ticks = (long)(xget_clock_ticks() - before);
    CHECK(ticks >= 6);
    CHECK(ticks <= (monotonic_ms() - outer_start) / 10 + 2);
}

static void test_time_is_uptime(void)
{
    unsigned before = xget_clock_ticks();
    time_t stored, seconds = time(&stored);

    EQUAL(stored, seconds);
    CHECK(seconds >= before / 100 && seconds <= xget_clock_ticks() / 100);
}

static void *spin(void *unused)
{
    for (;;)
        spins++;
    return unused;
}

static void *sleep_for_days(void *result)
{
    sleep(1000000000);
    return result;
}

static void *kill_self(void *result)
{
    kill(get_currentPID());
    return result;
}

static void test_kill_ends_a_thread_in_any_state(void)
{
    int value;

    sem_init(&never, 0, 0);

    pthread_t victims[] = {start_until_blocked(wait_on, &never),
                           start_joinable(sleep_for_days, &never), start_joinable(spin, NULL)};
    await_state(victims[1], PROC_DELAY);
    while (!spins)
        yield();
    for (int i = 0; i < 3; i++) {
        EQUAL(kill(pid_of(victims[i])), 0);
        EQUAL(state_of(victims[i]), PROC_DEAD);
        EQUAL(result_of(victims[i]), NULL);
        FAILS(kill(pid_of(victims[i])), ESRCH);
    }
    sem_getvalue(&never, &value);
    EQUAL(value, 0);
    EQUAL(result_of(start_joinable(kill_self, &never)), NULL);
    FAILS(kill(0), ESRCH);
    FAILS(kill(-1), ESRCH);
}

static void test_kill_races_with_start_and_exit(void)
{
    for (int round = 0; round < 100; round++) {
        pthread_t victim = start_joinable(round % 2 ? kill_self : wait_on, &never);

        EQUAL(kill(pid_of(victim)), 0);
        EQUAL(result_of(victim), NULL);
    }
}

static void *count_a_spin(void *unused)
{
    spins++;
    return unused;
}

static void *create_for_ever(void *unused)
{
    for (pthread_t child;; pthread_join(child, NULL))
        EQUAL(pthread_create(&child, NULL, count_a_spin, NULL), 0);
    return unused;
}

static void test_a_killed_creator_leaves_no_thread_half_made(void)
{
    p_stat rows[CAPACITY];
    kstats_t stats = {.pstats = rows};

    for (unsigned round = 0; round < 40; round++) {
        pthread_t victim = start_joinable(create_for_ever, NULL);

        usleep(100 + 7 * round);
        EQUAL(kill(pid_of(victim)), 0);
        EQUAL(result_of(victim), NULL);
        do {
            yield();
            stats.pstat_count = CAPACITY;
            CHECK(get_kernel_stats(&stats) >= 0);
            for (int i = 0; i < stats.pstat_count; i++)
                CHECK(rows[i].state != PROC_NEW);
        } while (stats.pstat_count > 2);
    }
}

static void test_status(void)
{
    p_stat status;

    EQUAL(process_status(get_currentPID(), &status), 0);
    CHECK(status.pid == get_currentPID() && status.state == PROC_RUN);
    EQUAL(process_status(0, &status), 0);
    EQUAL(status.pid, 0);
    EQUAL(process_status(9, &status), -1);
    EQUAL(status.pid, -1);
}

static void test_statistics_count_cpu_time(void)
{
    p_stat rows[CAPACITY];
    kstats_t stats = {.pstats = rows};
    pthread_t busy = start_joinable(spin, NULL);

    EQUAL(get_kernel_stats(NULL), -1);
    EQUAL(get_kernel_stats(&stats), -1);
    do {
        sleep(10);
        stats.pstat_count = CAPACITY;
        CHECK(get_kernel_stats(&stats) >= 0);
        EQUAL(stats.pstat_count, 3);
    } while (rows[2].aticks < 3);
    CHECK(rows[0].pid == 0 && rows[1].pid == get_currentPID() && rows[2].pid == pid_of(busy));
    CHECK(stats.kernel_ticks >= 3 && stats.kernel_ticks <= xget_clock_ticks());
    kill(pid_of(busy));
    result_of(busy);

    /* Each sleep is a switch away and a switch back. */
    for (int i = 0; i < SCHED_HISTORY_SIZ; i++)
        sleep(1);
    stats.pstat_count = 1;
    EQUAL(get_kernel_stats(&stats), 1);
    EQUAL(stats.pstat_count, 1);
    EQUAL(get_kernel_stats(&stats), 0);
    EQUAL(stats.sched_history[SCHED_HISTORY_SIZ - 1], -1);
}

static void run_tests(void)
{
    test_the_clock_ticks_100_times_a_second();
    test_time_is_uptime();
    test_kill_ends_a_thread_in_any_state();
    test_kill_races_with_start_and_exit();
    test_a_killed_creator_leaves_no_thread_half_made();
    test_status();
    test_statistics_count_cpu_time();
}

int main(void)
{
    return start_tests();
}
