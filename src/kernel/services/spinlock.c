/*
 * POSIX spin locks, which here are mutexes. Real spinning would hang on a holder
 * that the spinner has preempted, and would hide a deadlock from the report.
 */
#include "kernel/core/lock.h"

static smpk_pthread_mutex_t *mutex_in(smpk_pthread_spinlock_t *lock)
{
    return lock ? &lock->smpk_mutex : NULL;
}

int smpk_pthread_spin_init(smpk_pthread_spinlock_t *lock, int pshared)
{
    (void)pshared;
    if (!lock)
        return EINVAL;
    lock->smpk_mutex = (smpk_pthread_mutex_t)SMPK_PTHREAD_MUTEX_INITIALIZER;
    return 0;
}

int smpk_pthread_spin_destroy(smpk_pthread_spinlock_t *lock)
{
    return smpk_pthread_mutex_destroy(mutex_in(lock));
}

int smpk_pthread_spin_lock(smpk_pthread_spinlock_t *lock)
{
    const struct process_struct *self = process_self();
    const struct lock *inner = (const struct lock *)mutex_in(lock);

    if (inner && !self->in_handler &&
        (smpk_hal_load(&inner->word) & ~LOCK_CONTENDED) == process_id(self))
        return EDEADLK;
    return smpk_pthread_mutex_lock(mutex_in(lock));
}

int smpk_pthread_spin_trylock(smpk_pthread_spinlock_t *lock)
{
    return smpk_pthread_mutex_trylock(mutex_in(lock));
}

int smpk_pthread_spin_unlock(smpk_pthread_spinlock_t *lock)
{
    return smpk_pthread_mutex_unlock(mutex_in(lock));
}
