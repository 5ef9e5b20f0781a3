/* These tests are Xilkernel applications that check themselves, on the host or as firmware. */
#ifndef SMPK_TESTS_XILKERNEL_CHECK_H
#define SMPK_TESTS_XILKERNEL_CHECK_H

#include "xmk.h"

#include <sleep.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/init.h>
#include <sys/process.h>
#include <sys/timer.h>
#include <unistd.h>
#include <xil_printf.h>

#define EQUAL(actual, expected) check_equal((long)(actual), (long)(expected), #actual, __LINE__)
#define CHECK(condition) EQUAL(!!(condition), 1)

/* For the calls that answer with -1, or NULL, and errno. */
#define FAILS(call, error) (errno = 0, EQUAL(call, -1), EQUAL(errno, error))
#define GIVES_NULL(call, error) (errno = 0, EQUAL(call, NULL), EQUAL(errno, error))

static inline void check_equal(long actual, long expected, const char *text, int line)
{
    if (actual != expected) {
        xil_printf("line %d: %s is %d, not %d\n", line, text, (int)actual, (int)expected);
        _exit(1);
    }
}

static inline pid_t pid_of(pthread_t thread)
{
    return (pid_t)(thread + 1);
}

enum { GONE = -1 };

static inline int state_of(pthread_t thread)
{
    p_stat status;

    return process_status(pid_of(thread), &status) ? GONE : status.state;
}

static inline void await_state(pthread_t thread, int state)
{
    while (state_of(thread) != state)
        usleep(200);
}

static inline pthread_t start_joinable(void *(*entry)(void *), void *arg)
{
    pthread_attr_t attr;
    pthread_t thread;

    EQUAL(pthread_attr_init(&attr), 0);
    EQUAL(pthread_attr_setdetachstate(&attr, PTHREAD_CREATE_JOINABLE), 0);
    EQUAL(pthread_create(&thread, &attr, entry, arg), 0);
    return thread;
}

static inline pthread_t start_until_blocked(void *(*entry)(void *), void *arg)
{
    pthread_t thread = start_joinable(entry, arg);

    await_state(thread, PROC_WAIT);
    return thread;
}

static inline long result_of(pthread_t thread)
{
    void *result;

    EQUAL(pthread_join(thread, &result), 0);
    return (long)result;
}

/* A thread's entry. Its result is the wait's errno. */
static inline void *wait_on(void *semaphore)
{
    return (void *)(long)(sem_wait(semaphore) ? errno : 0);
}

/* Each program defines this. It runs as a static thread of the highest priority. */
static void run_tests(void);

static bool finished;

static inline void *test_thread(void *unused)
{
    run_tests();
    finished = true;
    return unused;
}

/* The status is also 0 if the test thread merely ends early. */
static inline void check_finished(void)
{
    CHECK(finished);
}

static inline int start_tests(void)
{
    EQUAL(atexit(check_finished), 0);
    xilkernel_init();
    EQUAL(xmk_add_static_thread(test_thread, PRIO_HIGHEST), 0);
    xilkernel_start();
    return 1;
}

#endif
