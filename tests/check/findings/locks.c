/* Orders of taking locks that could deadlock, in threads that never overlap. */
#include "explore/bugs/bugs.h"

#define CYCLE "failed: lock order: a cycle of "

enum { RING = 50 };

static pthread_mutex_t locks[RING];
static pthread_rwlock_t rwlocks[2] = {PTHREAD_RWLOCK_INITIALIZER, PTHREAD_RWLOCK_INITIALIZER};

static void take_both(pthread_mutex_t *first, pthread_mutex_t *second,
                      int (*take)(pthread_mutex_t *))
{
    pthread_mutex_lock(first);
    assert(!take(second));
    pthread_mutex_unlock(first); /* not in the reverse order */
    pthread_mutex_unlock(second);
}

static void ring_of_locks(void)
{
    for (int i = 0; i < RING - mended; i++)
        take_both(&locks[i], &locks[(i + 1) % RING], pthread_mutex_lock);
}

static void no_trylock(void)
{
    take_both(&locks[0], &locks[1], pthread_mutex_lock);
    take_both(&locks[1], &locks[0], mended ? pthread_mutex_trylock : pthread_mutex_lock);
}

static void under(pthread_mutex_t *outer, int first)
{
    pthread_mutex_lock(outer);
    take_both(&locks[first], &locks[!first], pthread_mutex_lock);
    pthread_mutex_unlock(outer);
}

static void outer_lock_is_not_common(void)
{
    under(&mutex, 0);
    under(&mutex, 1);
    under(mended ? &mutex : &locks[2], 0);
}

static void outer_lock_is_only_read(void)
{
    for (int first = 0; first < 2; first++) {
        (first && mended ? pthread_rwlock_wrlock : pthread_rwlock_rdlock)(&rwlocks[0]);
        take_both(&locks[first], &locks[!first], pthread_mutex_lock);
        pthread_rwlock_unlock(&rwlocks[0]);
    }
}

static void readers_and_a_writer(void)
{
    for (int first = 0; first < 2; first++) {
        pthread_rwlock_rdlock(&rwlocks[first]);
        (mended ? pthread_rwlock_rdlock : pthread_rwlock_wrlock)(&rwlocks[!first]);
        pthread_rwlock_unlock(&rwlocks[0]);
        pthread_rwlock_unlock(&rwlocks[1]);
    }
}

static void same_address_same_lock(void)
{
    take_both(&locks[0], &locks[1], pthread_mutex_lock);
    if (mended)
        pthread_mutex_init(&locks[0], NULL);
    take_both(&locks[1], &locks[0], pthread_mutex_lock);
}

static void wait_with_an_inner_lock_held(void)
{
    static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;

    pthread_mutex_lock(&locks[0]);
    pthread_mutex_lock(&locks[1]);
    pthread_cond_timedwait(&cond, &locks[mended], &(struct timespec){0});
    pthread_mutex_unlock(&locks[1]);
    pthread_mutex_unlock(&locks[0]);
}

const struct bug lock_findings[] = {
    FINDING(ring_of_locks, CYCLE "50"),
    FINDING(no_trylock, CYCLE "2"),
    FINDING(outer_lock_is_not_common, CYCLE "2"),
    FINDING(outer_lock_is_only_read, CYCLE "2"),
    FINDING(readers_and_a_writer, CYCLE "2"),
    FINDING(same_address_same_lock, CYCLE "2"),
    FINDING(wait_with_an_inner_lock_held, CYCLE "2"),
    {0},
};
