/* An ordinary pthreads program, with globals named as the kernel's own are. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int ptable, current_process, sched_init, list_add;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void *add(void *unused)
{
    for (int i = 0; i < 1000; i++) {
        pthread_mutex_lock(&lock);
        ptable++;
        pthread_mutex_unlock(&lock);
    }
    return unused;
}

static void say_goodbye(void)
{
    if (pthread_mutex_lock(&lock) == 0)
        puts("at exit");
}

#ifdef LEAVE_ONE_STUCK
static void *get_stuck(void *unused)
{
    if (system("sleep 2 >/dev/null 2>&1") == 0) /* NOLINT(cert-env33-c) */
        puts("not stuck");
    return unused;
}
#endif

int main(int argc, char **argv)
{
    pthread_t threads[4];

#ifdef LEAVE_ONE_STUCK
    pthread_create(&threads[0], NULL, get_stuck, NULL);
    usleep(50000);
#endif
    atexit(say_goodbye);
    for (int i = 0; i < 4; i++)
        pthread_create(&threads[i], NULL, add, NULL);
    for (int i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
    printf("total %d\n", ptable);
    return argc > 1 ? (int)strtol(argv[1], NULL, 10) : ptable != 4000;
}
