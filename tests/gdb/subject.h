/* What the programs under the debugger share. */
#ifndef SMPK_TESTS_GDB_SUBJECT_H
#define SMPK_TESTS_GDB_SUBJECT_H

#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <smpk/smpk.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#define CHECK(condition) ((condition) ? (void)0 : smpk_fail("line %d: %s", __LINE__, #condition))

/* A place for a breakpoint. */
static inline void look_here(void)
{
}

static inline void move(pthread_t thread, int cpu)
{
    cpu_set_t set;

    CPU_ZERO(&set);
    CPU_SET(cpu, &set);
    CHECK(!pthread_setaffinity_np(thread, sizeof set, &set));
}

/* The caller is to be more urgent than its threads are at first, and on the CPU that they use. */
static inline void take_first_cpu(void)
{
    move(pthread_self(), 0);
    CHECK(!pthread_setschedparam(pthread_self(), SCHED_FIFO, &(struct sched_param){5}));
}

/* After take_first_cpu, a thread with a priority above 5 has run until it blocked or ended. */
static inline pthread_t start(const char *name, int priority, void *(*entry)(void *), void *arg)
{
    pthread_t thread;

    CHECK(!pthread_create(&thread, NULL, entry, arg));
    CHECK(!pthread_setname_np(thread, name));
    CHECK(!pthread_setschedparam(thread, SCHED_FIFO, &(struct sched_param){priority}));
    return thread;
}

#endif
