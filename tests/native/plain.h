/* What the native tests share. It uses the host's headers alone, from C and C++. */
#ifndef SMPK_TESTS_NATIVE_PLAIN_H
#define SMPK_TESTS_NATIVE_PLAIN_H

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef __cplusplus
extern "C" {
#endif
#include <cmocka.h>
#ifdef __cplusplus
}
#endif

#define MS INT64_C(1000000)
#define TEST(name) static void name(__attribute__((unused)) void **state)
#define assert_ok(result) assert_int_equal((result), 0)

static inline pthread_t start(void *(*entry)(void *), void *arg)
{
    pthread_t thread;

    assert_ok(pthread_create(&thread, NULL, entry, arg));
    return thread;
}

static inline void *join(pthread_t thread)
{
    void *result;

    assert_ok(pthread_join(thread, &result));
    return result;
}

static inline void *give_back(void *arg)
{
    return arg;
}

static inline int64_t now_ns(clockid_t clock)
{
    struct timespec now;

    assert_ok(clock_gettime(clock, &now));
    return now.tv_sec * 1000 * MS + now.tv_nsec;
}

static inline struct timespec from_now(clockid_t clock, int64_t ns)
{
    struct timespec then;

    ns += now_ns(clock);
    then.tv_sec = ns / (1000 * MS);
    then.tv_nsec = ns % (1000 * MS);
    return then;
}

/* Only a kernel thread has an id that Linux could not have given out. */
static inline bool is_made_by_kernel(void)
{
    return gettid() > 1 << 22;
}

static inline int exit_status_of(pid_t child)
{
    int status;

    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    return WEXITSTATUS(status);
}

/* A failed assertion in the child of a fork would run the remaining tests there. */
static inline pid_t fork_to(bool (*holds)(void))
{
    fflush(NULL);

    pid_t child = fork();
    if (!child) {
        setenv("CMOCKA_TEST_ABORT", "1", true);
        _exit(holds() ? 0 : 2);
    }
    return child;
}

#endif
