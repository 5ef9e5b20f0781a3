/* Small programs with one bug each. With `mended` set, each is its own correct twin. */
#ifndef SMPK_TESTS_BUGS_H
#define SMPK_TESTS_BUGS_H

#undef NDEBUG

#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <smpk/smpk.h>
#include <stdlib.h>
#include <unistd.h>
#ifndef __cplusplus
#include <stdatomic.h>
#endif

/* What it takes for a bug to be possible at all. */
enum {
    KERNEL_CALLS = 0, /* switches at kernel calls are enough */
    PLAIN_CODE = 1,   /* it needs smpkernel-preempt */
};

struct bug {
    const char *name;
    void (*run)(void);
    int needs;
    const char *report; /* how that starts, if it takes a check to find the bug */
};

/* clang-format off */
#define BUG(function, needs) {#function, function, needs, NULL}
#define FINDING(function, report) {#function, function, PLAIN_CODE, report}
/* clang-format on */

/* Each list ends with a zeroed entry, and so does this. */
extern const struct bug *const bug_lists[];

extern bool mended;

/* Runs each function in a thread, and waits for them all. */
#define TOGETHER(...) together((void (*[])(void)){__VA_ARGS__, NULL})
void together(void (*const functions[])(void));

/* Runs `count` threads, each given its number, and waits for them all. */
void crowd(int count, void (*function)(int));

/* One mutex, for programs that need no more. */
extern pthread_mutex_t mutex;
void lock(void);
void unlock(void);

/* A kernel call and no more, as a log line or a driver would make. */
void call_kernel(void);

#endif
