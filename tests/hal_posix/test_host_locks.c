/* Kernel threads that block on the host's locks. This file uses the smpk_ names. */
#include "capture.h"

#include <errno.h>
#include <linux/futex.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/syscall.h>

enum { BIG = 1 << 20 };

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

static int channel[2];
static char data[BIG];
static FILE *stream;
static atomic_bool is_done;

static void *print_much(void *unused)
{
    fwrite(data, 1, BIG, stream);
    fflush(stream);
    return unused;
}

static void *spin_until_done(void *unused)
{
    while (!is_done)
        smpk_cpu_id();
    return unused;
}

static void *drain(void *unused)
{
    static char chunk[BIG];

    while (read(channel[0], chunk, BIG) > 0)
        continue;
    return unused;
}

static smpk_pthread_t start_at(int priority, void *(*entry)(void *))
{
    smpk_pthread_t thread = start(entry);

    smpk_pthread_setschedprio(thread, priority);
    return thread;
}

/* The low thread blocks holding the stream, and only the kernel can get it past the middle one. */
static void *want_a_stream_from_below(void *unused)
{
    take_place(0, 9);

    smpk_pthread_t low = start_at(1, print_much);
    while (!poll(&(struct pollfd){channel[0], POLLIN, 0}, 1, -1))
        continue;

    smpk_pthread_t middle = start_at(2, spin_until_done), reader = start_at(3, drain);
    fputs("last", stream);
    is_done = true;
    smpk_pthread_join(middle, NULL);
    smpk_pthread_join(low, NULL);
    fclose(stream);
    smpk_pthread_join(reader, NULL);
    return unused;
}

static void a_thread_that_blocks_with_a_stream_causes_no_inversion(void **state)
{
    (void)state;
    for (int seed = 0; seed < 2; seed++) {
        is_done = false;
        assert_int_equal(pipe(channel), 0);
        stream = fdopen(channel[1], "w");
        assert_int_equal(
            smpk_run(&(struct smpk_config){.seed = seed}, want_a_stream_from_below, NULL), SMPK_OK);
        assert_int_equal(close(channel[0]), 0);
    }
}

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void *lock_twice(void *unused)
{
    pthread_mutex_lock(&lock);
    pthread_mutex_lock(&lock);
    return unused;
}

static void a_lock_that_nobody_can_release_is_a_deadlock(void **state)
{
    (void)state;
    if (has_hidden_threads())
        skip();
    for (int seed = 0; seed < 2; seed++) {
        lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
        assert_int_equal(run_captured(&(struct smpk_config){.seed = seed}, lock_twice, NULL),
                         SMPK_DEADLOCK);
        assert_output_has("\"main\": PROC_WAIT, waits on host lock");
    }
}

static void *wait_for_lock(void *unused)
{
    pthread_mutex_lock(&lock);
    pthread_mutex_unlock(&lock);
    return unused;
}

static void *hold_until_warned(void *unused)
{
    lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);

    smpk_pthread_t waiter = start(wait_for_lock);
    while (lseek(STDERR_FILENO, 0, SEEK_CUR) == 0)
        smpk_usleep(10000);
    pthread_mutex_unlock(&lock);
    smpk_pthread_join(waiter, NULL);
    return unused;
}

static void a_long_wait_for_a_lock_is_not_silent(void **state)
{
    (void)state;
    assert_int_equal(
        run_captured(&(struct smpk_config){.mode = SMPK_MODE_PARALLEL}, hold_until_warned, NULL),
        SMPK_OK);
    assert_output_starts("smpk: warning: thread 1 has waited for a lock of the host's for 10 s");
}

static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;

static void *announce(void *unused)
{
    pthread_mutex_lock(&lock);
    is_done = true;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
    return unused;
}

/* As in a prebuilt library. With one CPU, the other thread runs only if the wait gives that up. */
static void *wait_on_the_hosts_condition(void *has_limit)
{
    struct timespec limit = {time(NULL) + 3600, 0};

    take_place(0, 1);
    is_done = false;
    lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);

    smpk_pthread_t other = start(announce);
    while (!is_done)
        if (has_limit ? pthread_cond_timedwait(&changed, &lock, &limit)
                      : pthread_cond_wait(&changed, &lock))
            smpk_fail("the wait failed");
    pthread_mutex_unlock(&lock);
    smpk_pthread_join(other, NULL);
    return NULL;
}

static void the_hosts_own_waits_give_up_the_cpu(void **state)
{
    for (int i = 0; i < 4; i++)
        assert_int_equal(smpk_run(&(struct smpk_config){.seed = i % 2}, wait_on_the_hosts_condition,
                                  i / 2 ? state : NULL),
                         SMPK_OK);
}

static void *hold_the_stream(void *unused)
{
    flockfile(stream);
    is_done = true;
    for (;;)
        smpk_sleep(100);
    return unused;
}

static void *leave_a_holder(void *cancels)
{
    is_done = false;

    smpk_pthread_t holder = start(hold_the_stream);
    while (!is_done)
        smpk_usleep(100);
    if (cancels && (smpk_pthread_cancel(holder) || smpk_pthread_join(holder, NULL) ||
                    fputs("free", stream) < 0))
        smpk_fail("the stream cannot be used");
    return NULL;
}

static void no_stream_stays_locked_by_a_thread_that_has_ended(void **state)
{
    stream = tmpfile();
    for (int i = 0; i < 4; i++) {
        assert_int_equal(
            smpk_run(&(struct smpk_config){.seed = i % 2}, leave_a_holder, i / 2 ? state : NULL),
            SMPK_OK);
        assert_int_equal(ftrylockfile(stream), 0);
        funlockfile(stream);
    }
    assert_int_equal(fclose(stream), 0);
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
        cmocka_unit_test(a_thread_that_blocks_with_a_stream_causes_no_inversion),
        cmocka_unit_test(a_lock_that_nobody_can_release_is_a_deadlock),
        cmocka_unit_test(a_long_wait_for_a_lock_is_not_silent),
        cmocka_unit_test(the_hosts_own_waits_give_up_the_cpu),
        cmocka_unit_test(no_stream_stays_locked_by_a_thread_that_has_ended),
        cmocka_unit_test(a_run_can_end_while_a_thread_waits_for_a_lock_that_stays_held),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
