/* Two threads each test under the lock, and act after dropping it. It needs no compiler flags. */
#include <assert.h>
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int tickets = 1;

static void *buy(void *unused)
{
    pthread_mutex_lock(&lock);
    int left = tickets;
    pthread_mutex_unlock(&lock);

    pthread_mutex_lock(&lock);
    tickets -= left > 0;
    pthread_mutex_unlock(&lock);
    return unused;
}

int main(void)
{
    pthread_t threads[2];

    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, buy, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    assert(tickets == 0);
    return 0;
}
