/*
 * Shared by the service tests. They are also built as firmware, where all the tests of a file run
 * in one thread of one run: so each joins what it starts, and leaves its own scheduling as it was.
 */
#ifndef SMPK_TESTS_SUPPORT_H
#define SMPK_TESTS_SUPPORT_H

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <smpk/cmocka.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MS INT64_C(1000000)

#define assert_ok(call) assert_int_equal((call), 0)

/* For the calls that answer with -1 and errno. */
#define assert_fails_with(call, error)    \
    do {                                  \
        errno = 0;                        \
        assert_int_equal((call), -1);     \
        assert_int_equal(errno, (error)); \
    } while (0)

/* Letters that threads add to in an order that priorities fix. Only `volatile` tells a check so. */
enum { MOST_LETTERS = 31 };
typedef volatile char letters[MOST_LETTERS + 1];

static inline size_t letter_count(const letters list)
{
    size_t count = 0;

    while (list[count])
        count++;
    return count;
}

static inline void add_letter(letters list, char letter)
{
    size_t count = letter_count(list);

    assert_in_range(count, 0, MOST_LETTERS - 1);
    list[count + 1] = '\0';
    list[count] = letter;
}

/* Moves them to `text`. */
static inline const char *take_letters(letters list, char text[MOST_LETTERS + 1])
{
    for (int i = 0; i <= MOST_LETTERS; i++)
        text[i] = list[i];
    list[0] = '\0';
    return text;
}

#define assert_letters(list, expected) \
    assert_string_equal(take_letters(list, (char[MOST_LETTERS + 1]){0}), (expected))

/* For a test that the kernel wakes no waiter for nothing, which the check `spurious` has it do. */
static inline void skip_if_wakeups_are_spurious(void)
{
#ifdef __linux__
    const char *checks = getenv("SMPK_CHECK");

    if (checks && !strstr(checks, "-spurious"))
        skip();
#endif
}

static inline int cpu_count(void)
{
    return (int)sysconf(_SC_NPROCESSORS_ONLN);
}

static inline int64_t now_ns(clockid_t clock)
{
    struct timespec now;

    assert_ok(clock_gettime(clock, &now));
    return now.tv_sec * 1000 * MS + now.tv_nsec;
}

static inline struct timespec timespec_of(int64_t ns)
{
    return (struct timespec){(time_t)(ns / (1000 * MS)), (long)(ns % (1000 * MS))};
}

static inline struct timespec in_ms(clockid_t clock, int ms)
{
    return timespec_of(now_ns(clock) + ms * MS);
}

static inline pthread_t start(void *(*entry)(void *), void *arg)
{
    pthread_t thread;

    assert_ok(pthread_create(&thread, NULL, entry, arg));
    return thread;
}

static inline void *join(pthread_t thread)
{
    void *result = NULL;

    assert_ok(pthread_join(thread, &result));
    return result;
}

/* Priority 0 is SCHED_OTHER, and the rest are SCHED_FIFO. */
static inline pthread_t start_at(int priority, void *(*entry)(void *), void *arg)
{
    pthread_attr_t attr;
    pthread_t thread;

    assert_ok(pthread_attr_init(&attr));
    assert_ok(pthread_attr_setinheritsched(&attr, PTHREAD_EXPLICIT_SCHED));
    assert_ok(pthread_attr_setschedpolicy(&attr, priority ? SCHED_FIFO : SCHED_OTHER));
    assert_ok(pthread_attr_setschedparam(&attr, &(struct sched_param){.sched_priority = priority}));
    assert_ok(pthread_create(&thread, &attr, entry, arg));
    assert_ok(pthread_attr_destroy(&attr));
    return thread;
}

static inline void set_own_priority(int priority)
{
    assert_ok(pthread_setschedparam(pthread_self(), priority ? SCHED_FIFO : SCHED_OTHER,
                                    &(struct sched_param){.sched_priority = priority}));
}

/* Pins the caller, and so the threads that it creates; -1 frees it. */
static inline void pin_to(int cpu)
{
    cpu_set_t set;

    CPU_ZERO(&set);
    for (int i = 0; i < cpu_count(); i++)
        if (cpu < 0 || i == cpu)
            CPU_SET(i, &set);
    assert_ok(sched_setaffinity(0, sizeof set, &set));
}

/*
 * Fixtures for a test of order. With all on one CPU, a thread started at a higher priority has run
 * until it blocks by the time start_at returns, so the test needs no sleep.
 */
static inline int use_one_cpu(void **state)
{
    (void)state;
    pin_to(0);
    return 0;
}

static inline int use_all_cpus(void **state)
{
    (void)state;
    set_own_priority(0);
    pin_to(-1);
    return 0;
}

#define one_cpu_test(f) smpk_unit_test_setup_teardown(f, use_one_cpu, use_all_cpus)

#endif
