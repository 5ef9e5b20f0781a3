/* Programs that hold only if loads are fresh, and nothing fails or wakes for no reason. */
#include "explore/bugs/bugs.h"

#define ABORTS "failed: crash, SIGABRT"

static atomic_int wants[2], turn, inside;

static void enter_by_peterson(int self)
{
    atomic_store_explicit(&wants[self], 1, memory_order_relaxed);
    if (mended)
        atomic_exchange_explicit(&turn, !self, memory_order_acq_rel);
    else
        atomic_store_explicit(&turn, !self, memory_order_release);
    while (atomic_load_explicit(&wants[!self], memory_order_acquire) &&
           atomic_load_explicit(&turn, memory_order_acquire) != self)
        continue;
    assert(!inside++);
    inside--;
    atomic_store_explicit(&wants[self], 0, memory_order_release);
}

static void peterson(void)
{
    crowd(2, enter_by_peterson);
}

static atomic_int version, halves[2];

static void write_pair(void)
{
    atomic_store_explicit(&version, 1, memory_order_relaxed);
    if (mended)
        atomic_thread_fence(memory_order_release);
    atomic_store_explicit(&halves[0], 7, memory_order_relaxed);
    atomic_store_explicit(&halves[1], 7, memory_order_relaxed);
    atomic_store_explicit(&version, 2, memory_order_release);
}

static void read_pair(void)
{
    int before = atomic_load_explicit(&version, memory_order_acquire);
    int one = atomic_load_explicit(&halves[0], memory_order_relaxed);
    int other = atomic_load_explicit(&halves[1], memory_order_relaxed);

    atomic_thread_fence(memory_order_acquire);
    assert(before % 2 || before != atomic_load_explicit(&version, memory_order_relaxed) ||
           one == other);
}

static void sequence_lock(void)
{
    TOGETHER(write_pair, read_pair);
}

static void weak_swap_without_a_loop(void)
{
    int expected = 0;

    while (!atomic_compare_exchange_weak(&turn, &expected, 1) && mended)
        continue;
    assert(turn);
}

static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static bool is_ready;

static void wait_until_ready(void)
{
    lock();
    for (int waits = 0; !is_ready && (mended || !waits); waits++)
        pthread_cond_wait(&cond, &mutex);
    assert(is_ready);
    unlock();
}

static void get_ready(void)
{
    lock();
    is_ready = true;
    pthread_cond_signal(&cond);
    unlock();
}

static void wait_without_a_loop(void)
{
    TOGETHER(wait_until_ready, get_ready);
}

const struct bug weak_findings[] = {
    FINDING(peterson, ABORTS),
    FINDING(sequence_lock, ABORTS),
    FINDING(weak_swap_without_a_loop, ABORTS),
    FINDING(wait_without_a_loop, ABORTS),
    {0},
};
