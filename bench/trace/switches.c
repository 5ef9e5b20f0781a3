/* `switches yield|semaphore|create ROUNDS` does that on one CPU, and prints the time of a round. */
#include <math.h>
#include <pthread.h>
#include <semaphore.h>
#include <smpk/smpk.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The best batch counts. It is short, so that a busy host leaves some undisturbed. */
enum { BATCH = 200 };

static sem_t ping, pong;

static void *yield_back(void *unused)
{
    for (;;)
        sched_yield();
    return unused;
}

static void *post_back(void *unused)
{
    for (;;) {
        sem_wait(&ping);
        sem_post(&pong);
    }
    return unused;
}

static void *end_at_once(void *unused)
{
    return unused;
}

static double now_ns(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static void yield_round(void)
{
    sched_yield();
}

static void semaphore_round(void)
{
    sem_post(&ping);
    sem_wait(&pong);
}

static void create_round(void)
{
    pthread_t thread;

    pthread_create(&thread, NULL, end_at_once, NULL);
    pthread_join(thread, NULL);
}

static void *measure(void *arguments)
{
    char **argv = arguments;
    void (*round)(void) = !strcmp(argv[1], "yield")    ? yield_round
                          : !strcmp(argv[1], "create") ? create_round
                                                       : semaphore_round;
    double best = INFINITY;
    pthread_t other;

    sem_init(&ping, 0, 0);
    sem_init(&pong, 0, 0);
    pthread_create(&other, NULL, round == yield_round ? yield_back : post_back, NULL);
    for (long left = strtol(argv[2], NULL, 10); left > 0; left -= BATCH) {
        double start = now_ns();

        for (int i = 0; i < BATCH; i++)
            round();

        double ns = (now_ns() - start) / BATCH;
        best = ns < best ? ns : best;
    }
    printf("%.1f\n", best);
    return NULL;
}

int main(int argc, char **argv)
{
    struct smpk_config config = {.mode = SMPK_MODE_PARALLEL, .cpus = 1, .tick_us = UINT32_MAX};

    return argc == 3 ? (int)smpk_run(&config, measure, argv) : EXIT_FAILURE;
}
