/* `switches yield|semaphore|create ROUNDS` does that on one CPU, and prints the time of a round. */
#include <pthread.h>
#include <semaphore.h>
#include <smpk/smpk.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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

static void *measure(void *arguments)
{
    char **argv = arguments;
    long rounds = strtol(argv[2], NULL, 10);
    bool yields = !strcmp(argv[1], "yield"), creates = !strcmp(argv[1], "create");
    pthread_t other;

    sem_init(&ping, 0, 0);
    sem_init(&pong, 0, 0);
    pthread_create(&other, NULL, yields ? yield_back : post_back, NULL);

    double start = now_ns();
    for (long round = 0; round < rounds; round++) {
        if (yields) {
            sched_yield();
        } else if (creates) {
            pthread_create(&other, NULL, end_at_once, NULL);
            pthread_join(other, NULL);
        } else {
            sem_post(&ping);
            sem_wait(&pong);
        }
    }
    printf("%.1f\n", (now_ns() - start) / (double)rounds);
    return NULL;
}

int main(int argc, char **argv)
{
    struct smpk_config config = {.mode = SMPK_MODE_PARALLEL, .cpus = 1, .tick_us = UINT32_MAX};

    return argc == 3 ? (int)smpk_run(&config, measure, argv) : EXIT_FAILURE;
}
