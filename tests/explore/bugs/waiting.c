/* Lock order, lost wake-ups, and waking to find that the condition no longer holds. */
#include "bugs.h"

enum { DINERS = 4 };
static pthread_mutex_t forks[DINERS];
static int diner_count;

static void dine(int seat)
{
    int first = seat, second = (seat + 1) % diner_count;

    if (mended && first > second) {
        first = second;
        second = seat;
    }
    pthread_mutex_lock(&forks[first]);
    pthread_mutex_lock(&forks[second]);
    pthread_mutex_unlock(&forks[second]);
    pthread_mutex_unlock(&forks[first]);
}

static void seat_diners(int count)
{
    diner_count = count;
    for (int i = 0; i < count; i++)
        pthread_mutex_init(&forks[i], NULL);
    crowd(count, dine);
}

static void opposite_lock_order(void)
{
    seat_diners(2);
}

static void ring_of_four_locks(void)
{
    seat_diners(DINERS);
}

static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static volatile int items;

static void set_and_signal(void)
{
    if (mended)
        lock();
    items = 1;
    pthread_cond_signal(&changed);
    if (mended)
        unlock();
}

static void await_item(void)
{
    lock();
    while (!items)
        pthread_cond_wait(&changed, &mutex);
    unlock();
}

static void signal_without_mutex(void)
{
    TOGETHER(await_item, set_and_signal);
}

static atomic_bool is_asleep, has_work;
static sem_t alarm_bell;

static void sleep_unless_work(void)
{
    if (mended)
        is_asleep = true;
    if (has_work)
        return;
    is_asleep = true;
    sem_wait(&alarm_bell);
}

static void give_work(void)
{
    has_work = true;
    if (is_asleep)
        sem_post(&alarm_bell);
}

static void look_before_announcing_sleep(void)
{
    sem_init(&alarm_bell, 0, 0);
    TOGETHER(sleep_unless_work, give_work);
}

static void produce_two(void)
{
    for (int i = 0; i < 2; i++) {
        lock();
        items++;
        pthread_cond_signal(&changed);
        unlock();
    }
}

static void consume(void)
{
    lock();
    if (!items)
        pthread_cond_wait(&changed, &mutex);
    while (mended && !items)
        pthread_cond_wait(&changed, &mutex);
    assert(items > 0);
    items--;
    unlock();
}

static void if_for_while(void)
{
    TOGETHER(consume, produce_two, consume);
}

/* A buffer of one, whose producers and consumers share a condition variable. */
static void change_from(int state)
{
    lock();
    while (items != state)
        pthread_cond_wait(&changed, &mutex);
    items = !state;
    if (mended)
        pthread_cond_broadcast(&changed);
    else
        pthread_cond_signal(&changed);
    unlock();
}

static void put_or_take(int number)
{
    change_from(number % 2);
}

static void signal_for_broadcast(void)
{
    crowd(4, put_or_take);
}

const struct bug waiting_bugs[] = {
    BUG(opposite_lock_order, KERNEL_CALLS),
    BUG(ring_of_four_locks, KERNEL_CALLS),
    BUG(signal_without_mutex, KERNEL_CALLS),
    BUG(look_before_announcing_sleep, PLAIN_CODE),
    BUG(if_for_while, KERNEL_CALLS),
    BUG(signal_for_broadcast, KERNEL_CALLS),
    {0},
};
