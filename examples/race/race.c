/*
 * An ordinary pthreads program with a race that ordinary runs miss. To find it, and to repeat it:
 *
 *     SMPK_EXPLORE=1000 ./race
 *     SMPK_SEED=<the seed in the report> gdb ./race
 */
#undef NDEBUG

#include <assert.h>
#include <pthread.h>
#include <stdio.h>

static int next_ticket = 1;

static void *take_ticket(void *ticket)
{
    *(int *)ticket = next_ticket++; /* a load and a store, with no lock around them */
    return NULL;
}

int main(void)
{
    pthread_t thread;
    int mine, theirs;

    pthread_create(&thread, NULL, take_ticket, &theirs);
    take_ticket(&mine);
    pthread_join(thread, NULL);

    printf("tickets %d and %d\n", mine, theirs);
    assert(mine != theirs);
    return 0;
}
