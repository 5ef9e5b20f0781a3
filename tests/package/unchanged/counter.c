#define _GNU_SOURCE
#include "counter.h"

#include <pthread.h>
#include <unistd.h>

static int counter;

static void *add_one(void *unused)
{
    counter++; /* the race */
    return unused;
}

int count_in_threads(void)
{
    pthread_t threads[2];

    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, add_one, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    return counter;
}

/* Only a kernel thread has an id that Linux could not have given out. */
static void *look_at_self(void *unused)
{
    (void)unused;
    return gettid() > 1 << 22 ? "kernel" : "host";
}

const char *whose_threads(void)
{
    pthread_t thread;
    void *answer = "no";

    if (!pthread_create(&thread, NULL, look_at_self, NULL))
        pthread_join(thread, &answer);
    return answer;
}
