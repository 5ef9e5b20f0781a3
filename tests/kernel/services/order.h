/* Seeing in what order threads run, without sleeping. */
#ifndef SMPK_TESTS_ORDER_H
#define SMPK_TESTS_ORDER_H

#include "support.h"

#include <stdlib.h>
#include <string.h>

#define HOUR_MS (3600 * 1000)
#define LARGEST_TIME \
    ((struct timespec){(time_t)(UINT64_MAX >> (65 - 8 * sizeof(time_t))), 999999999})

/* Past and invalid ones, with what a call that would block answers. */
enum { ODD_DEADLINES = 4 };
static const struct {
    struct timespec until;
    int error;
} odd_deadlines[ODD_DEADLINES] = {
    {{0, 0}, ETIMEDOUT}, {{-5, 0}, ETIMEDOUT}, {{0, -1}, EINVAL}, {{0, 1000000000}, EINVAL}};

/* For a test that changes its own priority or affinity. */
#define all_cpus_test(f) smpk_unit_test_setup_teardown(f, use_all_cpus, use_all_cpus)

/* Each turn is a kernel call, so that simulated CPUs get theirs. */
#define spin_until(condition) \
    while (!(condition))      \
    smpk_cpu_id()

/* For threads on one CPU that do not preempt each other by time. */
static inline volatile char *notes(void)
{
    static letters list;

    return list;
}

static inline void note(char letter)
{
    add_letter(notes(), letter);
}

/* Starts the notes afresh, too. */
#define assert_notes(expected) assert_letters(notes(), expected)

/* A thread that notes the first letter of its argument. */
static inline void *note_letter(void *letter)
{
    note(*(const char *)letter);
    return NULL;
}

static inline void join_all(const pthread_t *threads, int count)
{
    for (int i = 0; i < count; i++)
        join(threads[i]);
}

static inline int64_t tick_length(void)
{
    struct timespec tick;

    assert_ok(sched_rr_get_interval(0, &tick));
    return tick.tv_sec * 1000 * MS + tick.tv_nsec;
}

static inline void spin_for_ticks(int ticks)
{
    int64_t end = now_ns(CLOCK_MONOTONIC) + ticks * tick_length();

    spin_until(now_ns(CLOCK_MONOTONIC) >= end);
}

/* Ends every wait for in_ms(CLOCK_REALTIME, HOUR_MS), at the moment that the test chooses. */
static inline void let_an_hour_pass(void)
{
    struct timespec later = in_ms(CLOCK_REALTIME, HOUR_MS + 1000);

    assert_ok(clock_settime(CLOCK_REALTIME, &later));
}

/* How long the waiter with this letter waits: a capital for ever, and any other for an hour. */
static inline struct timespec patience_of(const char *letter)
{
    return *letter < 'a' ? LARGEST_TIME : in_ms(CLOCK_REALTIME, HOUR_MS);
}

/* A moment at about which two threads are to meet; the rounds of a test vary it. */
static inline struct timespec soon(int round)
{
    return timespec_of(now_ns(CLOCK_MONOTONIC) + round % 8 * MS / 20);
}

static inline void sleep_until(const struct timespec *when)
{
    assert_ok(clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, when, NULL));
}

/* Overwritten first, so that a late use by the kernel shows without a memory checker too. */
static inline void scrap(void *object, size_t size)
{
    for (size_t i = 0; i < size; i++)
        ((volatile unsigned char *)object)[i] = 0xA5;
    free(object);
}

static inline void init_mutex(pthread_mutex_t *mutex, int type, int protocol, int ceiling)
{
    pthread_mutexattr_t attr;

    assert_ok(pthread_mutexattr_init(&attr));
    assert_ok(pthread_mutexattr_settype(&attr, type));
    assert_ok(pthread_mutexattr_setprotocol(&attr, protocol));
    if (protocol == PTHREAD_PRIO_PROTECT)
        assert_ok(pthread_mutexattr_setprioceiling(&attr, ceiling));
    assert_ok(pthread_mutex_init(mutex, &attr));
    assert_ok(pthread_mutexattr_destroy(&attr));
}

#endif
