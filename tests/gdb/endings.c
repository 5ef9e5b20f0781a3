/* Ends badly, in the way that the argument names. */
#include "subject.h"

#include <unistd.h>

static pthread_mutex_t left = PTHREAD_MUTEX_INITIALIZER, right = PTHREAD_MUTEX_INITIALIZER;
static sem_t nobody_posts;

static void *take_both(void *unused)
{
    pthread_mutex_lock(&right);
    pthread_mutex_lock(&left);
    return unused;
}

int main(int argc, char **argv)
{
    const char *ending = argc > 1 ? argv[1] : "";
    int evidence = 42;

    take_first_cpu();
    sem_init(&nobody_posts, 0, 0);
    pthread_mutex_lock(&left);
    start("other", 10, take_both, NULL);
    if (!strcmp(ending, "cycle"))
        pthread_mutex_lock(&right);
    if (!strcmp(ending, "stall"))
        sem_wait(&nobody_posts);
    if (!strcmp(ending, "sleep"))
        sleep(100000);
    smpk_fail("the evidence is %d", evidence);
}
