/* Spins for another thread with no call in the loop, as OpenMP's runtimes do. */
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_bool is_set;

static void *set_later(void *unused)
{
    usleep(2000);
    is_set = 1;
    return unused;
}

int main(void)
{
    pthread_t thread;

    pthread_create(&thread, NULL, set_later, NULL);
    while (!is_set)
#ifdef __x86_64__
        __asm__ volatile("pause");
#else
        __asm__ volatile("isb");
#endif
    return pthread_join(thread, NULL);
}
