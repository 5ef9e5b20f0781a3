/* Thread bodies and a record of events, for the tests that need no more than these. */
#ifndef SMPK_TESTS_WORKERS_H
#define SMPK_TESTS_WORKERS_H

#include "support.h"

#include <string.h>

#define LARGEST_TIME \
    ((struct timespec){(time_t)(UINT64_MAX >> (65 - 8 * sizeof(time_t))), 999999999})
#define LONG_AGO ((struct timespec){1, 0})
#define BAD_TIME ((struct timespec){0, 1000000000})

static inline void *give_back(void *arg)
{
    return arg;
}

static inline void *wait_for_post(void *sem)
{
    assert_ok(sem_wait(sem));
    return sem;
}

static inline void *sleep_for_ever(void *unused)
{
    for (;;)
        sleep(1000);
    return unused;
}

static inline void cancel_and_join(pthread_t thread)
{
    assert_ok(pthread_cancel(thread));
    assert_ptr_equal(join(thread), PTHREAD_CANCELED);
}

/* Whether the thread still has its place in the process table. */
static inline bool exists(pthread_t thread)
{
    char name[16];

    return pthread_getname_np(thread, name, sizeof name) != ESRCH;
}

/* Takes a time that grows with `turns`, to move one side of a race past the other. */
static inline void dawdle(int turns)
{
    while (turns--)
        smpk_cpu_id();
}

/* The events so far, a letter each. The test must keep its threads from adding two at once. */
static inline volatile char *events(void)
{
    static letters list;

    return list;
}

/* Adds the first letter of a string. It has the type of a clean-up handler or a destructor. */
static inline void add_event(void *letter)
{
    add_letter(events(), *(const char *)letter);
}

/* Checks the events, and forgets them. */
#define assert_events(expected) assert_letters(events(), expected)

#endif
