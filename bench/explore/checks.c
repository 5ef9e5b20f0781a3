/*
 * checks WORK SCALE: a correct program for measuring what SMPK_CHECK costs. See checks.py.
 * WORK is `queue`, `accesses`, `heap` or `threads`.
 */
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum { WORKERS = 4, ROOM = 4 };

static long scale;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static long *queue[ROOM];
static int queued;
static atomic_long total;

/* Even workers put blocks in, and odd ones take them out. */
static void *use_queue(void *number)
{
    for (long i = 0; i < scale; i++) {
        long *item = (long)number % 2 ? NULL : calloc(1, sizeof *item);

        pthread_mutex_lock(&mutex);
        while (queued == (item ? ROOM : 0))
            pthread_cond_wait(&changed, &mutex);
        if (item)
            queue[queued++] = item;
        else
            free(queue[--queued]);
        pthread_cond_broadcast(&changed);
        pthread_mutex_unlock(&mutex);
        total++;
    }
    return NULL;
}

static void *use_array(void *unused)
{
    volatile long *array = calloc((size_t)scale, sizeof *array);

    for (int round = 0; round < 4; round++)
        for (long i = 0; i < scale; i++)
            array[i] += i;
    free((void *)array);
    return unused;
}

static void *use_heap(void *unused)
{
    void **list = NULL;

    for (long i = 0; i < scale; i++) {
        void **node = malloc(48);

        *node = list;
        list = node;
    }
    for (void **next; list; list = next) {
        next = *list;
        free(list);
    }
    return unused;
}

static void *count_once(void *unused)
{
    pthread_mutex_lock(&mutex);
    queued++;
    pthread_mutex_unlock(&mutex);
    return unused;
}

int main(int argc, char **argv)
{
    static pthread_t threads[4000];

    if (argc != 3)
        return 2;
    scale = strtol(argv[2], NULL, 10);

    long count = strcmp(argv[1], "threads") != 0 ? WORKERS : scale;
    void *(*work)(void *) = !strcmp(argv[1], "queue")      ? use_queue
                            : !strcmp(argv[1], "accesses") ? use_array
                            : !strcmp(argv[1], "heap")     ? use_heap
                                                           : count_once;
    for (long i = 0; i < count; i++)
        if (pthread_create(&threads[i], NULL, work, (void *)i))
            return 1;
    for (long i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
