/* The smpk_ names and the host's own threads, in one file and at one time. */
#include <pthread.h>
#include <semaphore.h>
#include <smpk/smpk.h>
#include <stdio.h>

enum { ROUNDS = 1000 };

_Static_assert(sizeof(smpk_pthread_mutex_t) == sizeof(pthread_mutex_t),
               "the layout of libstdc++'s streams depends on this");

static pthread_mutex_t host_mutex = PTHREAD_MUTEX_INITIALIZER;
static smpk_pthread_mutex_t kernel_mutex = SMPK_PTHREAD_MUTEX_INITIALIZER;
static sem_t run_has_begun;
static int host_count, kernel_count;

static void *count_on_host(void *unused)
{
    sem_wait(&run_has_begun);
    for (int i = 0; i < ROUNDS; i++) {
        pthread_mutex_lock(&host_mutex);
        host_count++;
        pthread_mutex_unlock(&host_mutex);
    }
    return unused;
}

static void *count_in_kernel(void *unused)
{
    sem_post(&run_has_begun);
    for (int i = 0; i < ROUNDS; i++) {
        smpk_pthread_mutex_lock(&kernel_mutex);
        kernel_count++;
        smpk_pthread_mutex_unlock(&kernel_mutex);
    }
    return unused;
}

static void *first_thread(void *unused)
{
    smpk_pthread_t second;
    smpk_cpu_set_t cpus;

    if (smpk_sched_getaffinity(0, sizeof cpus, &cpus) || !CPU_ISSET(smpk_cpu_id(), &cpus))
        smpk_fail("the host's macros do not read the kernel's set of CPUs");
    if (smpk_pthread_create(&second, NULL, count_in_kernel, NULL))
        smpk_fail("no second thread");
    count_in_kernel(NULL);
    smpk_pthread_join(second, NULL);
    return unused;
}

int main(void)
{
    pthread_t threads[2];

    sem_init(&run_has_begun, 0, 0);
    for (int i = 0; i < 2; i++)
        if (pthread_create(&threads[i], NULL, count_on_host, NULL))
            return 1;
    if (smpk_run(NULL, first_thread, NULL) != SMPK_OK)
        return 1;
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    printf("host %d, kernel %d\n", host_count, kernel_count);
    return host_count != 2 * ROUNDS || kernel_count != 2 * ROUNDS;
}
