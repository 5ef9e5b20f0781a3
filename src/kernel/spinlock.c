/*
 * POSIX spin locks, which here are error-checking mutexes. Real spinning would hang on a holder
 * that the spinner has preempted, and would hide a deadlock from the report.
 */
#include "process.h"

static smpk_pthread_mutex_t *mutex_in(smpk_pthread_spinlock_t *lock)
{
    return lock ? &lock->smpk_mutex : NULL;
}

int smpk_pthread_spin_init(smpk_pthread_spinlock_t *lock, int pshared)
{
    (void)pshared;
    if (!lock)
        return EINVAL;
    lock->smpk_mutex = (smpk_pthread_mutex_t)SMPK_PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
    return 0;
}

int smpk_pthread_spin_destroy(smpk_pthread_spinlock_t *lock)
{
    return smpk_pthread_mutex_destroy(mutex_in(lock));
}

int smpk_pthread_spin_lock(smpk_pthread_spinlock_t *lock)
{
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
