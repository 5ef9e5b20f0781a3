/* Loops that can never end. Each twin spins long enough to be looked at, and then does end. */
#include "explore/bugs/bugs.h"

#include <sched.h>
#include <time.h>

#define SPINS "deadlock: every thread that can run only spins"

enum { LONG = 60000, LONG_US = 3000 };

static atomic_int is_set;

static void spin(void)
{
    while (!is_set)
        continue;
}

static void set_later(void)
{
    usleep(LONG_US);
    is_set = mended;
}

static void flag_is_never_set(void)
{
    TOGETHER(spin, set_later);
}

static void swap_until_free(void)
{
    for (int expected = 0; !atomic_compare_exchange_weak(&is_set, &expected, 1);)
        expected = 0;
    while (atomic_exchange(&is_set, 1) && !mended)
        continue;
}

static void clear_later(void)
{
    usleep(LONG_US);
    is_set = 0;
}

static void spin_lock_taken_twice(void)
{
    is_set = 1;
    TOGETHER(swap_until_free, clear_later);
}

static bool is_ready;

static void poll_and_sleep(void)
{
    for (bool seen = false; !seen; usleep(10)) {
        lock();
        seen = is_ready;
        unlock();
    }
}

static void be_ready_much_later(void)
{
    usleep(100000);
    lock();
    is_ready = mended;
    unlock();
}

static void polling_with_sleeps(void)
{
    TOGETHER(poll_and_sleep, poll_and_sleep, be_ready_much_later);
}

static void set_flag(void *unused)
{
    (void)unused;
    is_set = mended;
}

static void yielding_for_an_interrupt(void)
{
    smpk_irq_attach(1, set_flag, NULL);
    smpk_irq_raise_after(1, UINT64_C(1000) * LONG_US * 10);
    while (!is_set)
        sched_yield();
}

static void *set_now(void *unused)
{
    is_set = 1;
    return unused;
}

static void spinning_above_the_setter(void)
{
    cpu_set_t first = {0};
    pthread_attr_t attr;
    pthread_t setter;

    CPU_SET(0, &first);
    sched_setaffinity(0, sizeof first, &first);
    if (!mended)
        sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){1});
    pthread_attr_init(&attr);
    pthread_attr_setinheritsched(&attr, PTHREAD_EXPLICIT_SCHED);
    pthread_create(&setter, &attr, set_now, NULL);
    spin();
    pthread_join(setter, NULL);
}

static void count_in_a_register(void)
{
    for (int i = 0; i < LONG && !is_set; i++)
        continue;
    is_set = mended;
}

static void beside_a_long_count(void)
{
    TOGETHER(spin, count_in_a_register);
}

static void wait_for_the_clock(void)
{
    for (clock_t end = clock() + LONG_US; !is_set && clock() < end;)
        continue;
    is_set = mended;
}

static void beside_a_wait_for_the_clock(void)
{
    TOGETHER(spin, wait_for_the_clock);
}

/* Its state is in the C library. */
static void wait_for_luck(void)
{
    while (!is_set && random() % LONG)
        continue;
    is_set = mended;
}

static void beside_a_loop_on_a_library(void)
{
    TOGETHER(spin, wait_for_luck);
}

const struct bug spin_findings[] = {
    FINDING(flag_is_never_set, SPINS),
    FINDING(spin_lock_taken_twice, SPINS),
    FINDING(polling_with_sleeps, SPINS),
    FINDING(yielding_for_an_interrupt, SPINS),
    FINDING(spinning_above_the_setter, SPINS),
    FINDING(beside_a_long_count, SPINS),
    FINDING(beside_a_wait_for_the_clock, SPINS),
    FINDING(beside_a_loop_on_a_library, SPINS),
    {0},
};
