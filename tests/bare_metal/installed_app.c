/* An ordinary pthreads program, for test_installed.py to build against an installed kernel. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

static atomic_int total;

static void *add_one(void *unused)
{
    total++;
    return unused;
}

int main(void)
{
    pthread_t threads[3];

    for (int i = 0; i < 3; i++)
        pthread_create(&threads[i], NULL, add_one, NULL);
    for (int i = 0; i < 3; i++)
        pthread_join(threads[i], NULL);
    printf("%d threads on %ld cores\n", total, sysconf(_SC_NPROCESSORS_ONLN));
    return 7;
}
