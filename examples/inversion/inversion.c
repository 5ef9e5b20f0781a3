/*
 * A priority inversion, which docs/gdb.md diagnoses. The control loop is the most urgent thread,
 * yet it waits for the radio, with which it shares nothing. `inversion inherit` mends it.
 */
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static pthread_mutex_t bus;
static sem_t sample_ready, packet_ready;
static atomic_bool packet_sent, shutting_down;

static long milliseconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void keep_busy(long length)
{
    long end = milliseconds() + length;

    while (milliseconds() < end)
        continue;
}

static void *control(void *unused)
{
    sem_wait(&sample_ready);
    sem_post(&packet_ready);
    pthread_mutex_lock(&bus);
    printf("control got the bus %s the radio had finished\n", packet_sent ? "after" : "before");
    pthread_mutex_unlock(&bus);
    return unused;
}

static void *radio(void *unused)
{
    sem_wait(&packet_ready);
    keep_busy(20);
    packet_sent = true;
    return unused;
}

static void *display(void *unused)
{
    while (!shutting_down)
        keep_busy(1);
    return unused;
}

static void *logger(void *unused)
{
    int sample = 42;

    pthread_mutex_lock(&bus);
    sem_post(&sample_ready);
    printf("logger wrote sample %d\n", sample);
    pthread_mutex_unlock(&bus);
    return unused;
}

static void check(int error, const char *what)
{
    if (error) {
        fprintf(stderr, "inversion: %s: %s\n", what, strerror(error));
        exit(1);
    }
}

static pthread_t start(const char *name, void *(*entry)(void *), int policy, int priority)
{
    struct sched_param param = {.sched_priority = priority};
    pthread_t thread;

    check(pthread_create(&thread, NULL, entry, NULL), name);
    check(pthread_setname_np(thread, name), name);
    check(pthread_setschedparam(thread, policy, &param), name);
    return thread;
}

/* The others inherit both settings, so they share one CPU, and none runs until main blocks. */
static void take_first_cpu(void)
{
    struct sched_param param = {.sched_priority = 40};
    cpu_set_t first;

    CPU_ZERO(&first);
    CPU_SET(0, &first);
    check(pthread_setschedparam(pthread_self(), SCHED_FIFO, &param), "priority");
    check(pthread_setaffinity_np(pthread_self(), sizeof first, &first), "affinity");
}

int main(int argc, char **argv)
{
    bool inherits = argc == 2 && !strcmp(argv[1], "inherit");
    pthread_mutexattr_t attr;

    if (argc > 1 && !inherits) {
        fprintf(stderr, "Usage: inversion [inherit]\n");
        return 2;
    }
    pthread_mutexattr_init(&attr);
    pthread_mutexattr_setprotocol(&attr, inherits ? PTHREAD_PRIO_INHERIT : PTHREAD_PRIO_NONE);
    pthread_mutex_init(&bus, &attr);
    sem_init(&sample_ready, 0, 0);
    sem_init(&packet_ready, 0, 0);
    take_first_cpu();

    pthread_t control_thread = start("control", control, SCHED_FIFO, 30);
    pthread_t radio_thread = start("radio", radio, SCHED_FIFO, 20);
    pthread_t display_thread = start("display", display, SCHED_RR, 10);
    pthread_t logger_thread = start("logger", logger, SCHED_FIFO, 10);

    pthread_join(control_thread, NULL);
    pthread_join(radio_thread, NULL);
    shutting_down = true;
    pthread_join(display_thread, NULL);
    pthread_join(logger_thread, NULL);
    return 0;
}
