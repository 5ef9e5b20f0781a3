/* Kernel threads that block on the host's locks. This file uses the smpk_ names. */
#include "capture.h"

#include <errno.h>
#include <linux/futex.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/syscall.h>

enum { BIG = 1 << 20 };

#define MS INT64_C(1000000)

static void take_place(unsigned cpu, int priority)
{
    cpu_set_t set = {{1UL << cpu}};

    smpk_sched_setaffinity(0, sizeof set, &set);
    smpk_pthread_setschedparam(smpk_pthread_self(), SCHED_FIFO, &(struct sched_param){priority});
}

/* It has its creator's CPU and priority. */
static smpk_pthread_t start(void *(*entry)(void *))
{
    smpk_pthread_t thread;

    if (smpk_pthread_create(&thread, NULL, entry, NULL))
        smpk_fail("no thread");
    return thread;
}

static pthread_once_t once;
static atomic_int guard, initialised;
static void (*initialise_once)(void);

static void initialise(void)
{
    smpk_sched_yield();
    initialised++;
}

static void with_pthread_once(void)
{
    pthread_once(&once, initialise);
}

/* As C++ guards a function's static variable. */
static void with_a_guard(void)
{
    enum { DONE = 1, BUSY = 0x100 };

    if (atomic_compare_exchange_strong(&guard, &(int){0}, BUSY)) {
        initialise();
        guard = DONE;
        syscall(SYS_futex, &guard, FUTEX_WAKE, 1);
    }
    while (guard != DONE)
        syscall(SYS_futex, &guard, FUTEX_WAIT, BUSY, NULL);
}

static void *use_it(void *unused)
{
    int cancel_state;

    initialise_once();
    smpk_pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, &cancel_state);
    if (cancel_state != PTHREAD_CANCEL_ENABLE)
        smpk_fail("the wait left cancellation disabled");
    if (initialised != 1)
        smpk_fail("it was initialised %d times", initialised);
    return unused;
}

static void *use_it_in_two_threads(void *unused)
{
    take_place(0, 1);

    smpk_pthread_t other = start(use_it);
    use_it(NULL);
    smpk_pthread_join(other, NULL);
    return unused;
}

static void a_thread_that_waits_for_an_initialiser_lets_it_finish(void **state)
{
    (void)state;
    for (int i = 0; i < 4; i++) {
        struct smpk_config config = {.mode = i % 2 ? SMPK_MODE_SEEDED : SMPK_MODE_PARALLEL};

        once = PTHREAD_ONCE_INIT;
        guard = initialised = 0;
        initialise_once = i / 2 ? with_a_guard : with_pthread_once;
        assert_int_equal(smpk_run(&config, use_it_in_two_threads, NULL), SMPK_OK);
    }
}

static pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;

static void *find_it_busy(void *unused)
{
    assert_int_equal(pthread_mutex_trylock(&recursive), EBUSY);
    return unused;
}

static void a_recursive_lock_tells_kernel_threads_apart(void **state)
{
    (void)state;
    assert_int_equal(pthread_mutex_lock(&recursive), 0);
    assert_int_equal(smpk_pthread_join(start(find_it_busy), NULL), 0);
    assert_int_equal(pthread_mutex_unlock(&recursive), 0);
}

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int channel[2];
static char data[BIG];
static int64_t drained_at;

static int64_t now_ns(void)
{
    struct timespec now;

    smpk_clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000 * MS + now.tv_nsec;
}

/* No tick finds it between its wait for the lock and the end of the write. */
static void *write_under_lock(void *unused)
{
    take_place(1, 2);
    pthread_mutex_lock(&lock);
    if (write(channel[1], data, BIG) != BIG)
        smpk_fail("write");
    pthread_mutex_unlock(&lock);
    return unused;
}

static void *drain(void *unused)
{
    static char chunk[BIG];

    drained_at = now_ns();
    for (ssize_t left = BIG; left > 0;)
        left -= read(channel[0], chunk, BIG);
    return unused;
}

static void *wait_for_a_running_holder(void *kept_cpu_ns)
{
    take_place(0, 2);
    pthread_mutex_lock(&lock);

    smpk_pthread_t holder = start(write_under_lock);
    smpk_sched_yield();
    usleep(10000);
    pthread_mutex_unlock(&lock);
    poll(&(struct pollfd){channel[0], POLLIN, 0}, 1, -1);

    smpk_pthread_t less_urgent = start(drain);
    smpk_pthread_setschedprio(less_urgent, 1);

    int64_t began = now_ns();
    pthread_mutex_lock(&lock);
    pthread_mutex_unlock(&lock);
    smpk_pthread_join(holder, NULL);
    smpk_pthread_join(less_urgent, NULL);
    *(int64_t *)kept_cpu_ns = drained_at - began;
    return NULL;
}

/* Asleep inside the C library it could hold a second lock, so it gives way only after 50 ticks. */
static void a_waiter_keeps_its_cpu_while_the_holder_may_be_running(void **state)
{
    struct smpk_config config = {.mode = SMPK_MODE_PARALLEL, .cpus = 2, .tick_us = 1000};
    int64_t kept_cpu_ns = 0;

    (void)state;
    assert_int_equal(pipe(channel), 0);
    assert_int_equal(smpk_run(&config, wait_for_a_running_holder, &kept_cpu_ns), SMPK_OK);
    assert_in_range(kept_cpu_ns, 40 * MS, INT64_MAX);
    assert_int_equal(close(channel[0]) | close(channel[1]), 0);
}

static void *wait_for_guard(void *unused)
{
    initialised = 1;
    for (;;)
        syscall(SYS_futex, &guard, FUTEX_WAIT_PRIVATE, guard, NULL);
    return unused;
}

static void *leave_a_waiter(void *unused)
{
    initialised = 0;
    start(wait_for_guard);
    while (!initialised)
        continue;
    usleep(10000); /* if it is not yet blocked, the test only shows less */
    return unused;
}

/* With no tick, it has not gone to sleep in the kernel. */
static void a_run_can_end_while_a_thread_waits_for_a_lock_that_stays_held(void **state)
{
    struct smpk_config config = {.mode = SMPK_MODE_PARALLEL, .cpus = 2, .tick_us = UINT32_MAX};

    (void)state;
    assert_int_equal(smpk_run(&config, leave_a_waiter, NULL), SMPK_OK);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_thread_that_waits_for_an_initialiser_lets_it_finish),
        smpk_unit_test(a_recursive_lock_tells_kernel_threads_apart),
        cmocka_unit_test(a_waiter_keeps_its_cpu_while_the_holder_may_be_running),
        cmocka_unit_test(a_run_can_end_while_a_thread_waits_for_a_lock_that_stays_held),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
