#define _GNU_SOURCE
#include "pool.h"

#include <pthread.h>
#include <semaphore.h>
#include <unistd.h>

static pthread_t worker;
static pid_t worker_id;
static sem_t started, quit;

static void *work(void *unused)
{
    worker_id = gettid();
    sem_post(&started);
    sem_wait(&quit);
    return unused;
}

static __attribute__((constructor)) void start_pool(void)
{
    if (sem_init(&started, 0, 0) || sem_init(&quit, 0, 0) ||
        pthread_create(&worker, NULL, work, NULL) || sem_wait(&started))
        _exit(3);
}

static __attribute__((destructor)) void stop_pool(void)
{
    if (sem_post(&quit) || pthread_join(worker, NULL))
        _exit(4);
}

pid_t pool_thread_id(void)
{
    return worker_id;
}
