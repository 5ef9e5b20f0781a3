/* Expands every kind of macro in the headers, since only a use can give a warning. C and C++. */
#include <pthread.h>
#include <semaphore.h>

pthread_mutex_t mutexes[] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP,
                             PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP};
pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
pthread_once_t once = PTHREAD_ONCE_INIT;

static void post(void *sem)
{
    sem_post((sem_t *)sem);
}

void *nest_handlers(sem_t *sem)
{
    pthread_cleanup_push(post, sem);
    pthread_cleanup_push(post, sem);
    if (sem == SEM_FAILED)
        pthread_exit(PTHREAD_CANCELED);
    pthread_cleanup_pop(0);
    pthread_cleanup_pop(1);
    return sem;
}
