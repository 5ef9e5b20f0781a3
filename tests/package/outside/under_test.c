#include "under_test.h"

#include <pthread.h>
#include <stdatomic.h>

enum { THREADS = 6 };

static void *arrive(void *count)
{
    ++*(atomic_int *)count;
    while (*(atomic_int *)count < THREADS)
        continue;
    return NULL;
}

int meet(void)
{
    pthread_t threads[THREADS];
    atomic_int count = 0;

    for (int i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, arrive, &count);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    return count;
}
