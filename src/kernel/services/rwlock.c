/*
 * The lock goes to waiters in order of priority, then of arrival, so neither side starves. A thread
 * that holds a read lock already may pass waiting writers, since it would otherwise wait for
 * itself.
 */
#include "clock.h"
#include "kernel/core/lock.h"
#include "sync_attr.h"

#include <limits.h>

static const struct deadline only_trying = {.ns = INT64_MIN};

/* A waiting writer's wait_data is the lock; a reader's is NULL. */
static bool wants_to_write(const struct process_struct *p)
{
    return p->wait_data != NULL;
}

/* Locked. Also drops the holders that an earlier run left. */
static struct rwlock *valid(smpk_pthread_rwlock_t *public_rwlock)
{
    struct rwlock *rwlock = (struct rwlock *)public_rwlock;

    if (!rwlock || rwlock->destroyed)
        return NULL;
    if (smpk_id_is_stale(rwlock->writer))
        rwlock->writer = 0;
    if (smpk_id_is_stale(rwlock->run_mark))
        rwlock->readers = rwlock->waiting_writers = 0;
    return rwlock;
}

static void mark_run(struct rwlock *rwlock, const struct process_struct *p)
{
    rwlock->run_mark = p->id ? smpk_run_mark() : ID_OUTSIDE;
}

static bool try_grant(struct rwlock *rwlock, struct process_struct *p, bool writing)
{
    if (rwlock->writer || (writing && rwlock->readers))
        return false;
    if (writing) {
        rwlock->writer = process_id(p);
    } else {
        mark_run(rwlock, p);
        rwlock->readers++;
        p->read_locks++;
    }
    return true;
}

/* POSIX: of equally urgent waiters, a writer goes before the readers. */
static struct process_struct *next_in_line(struct rwlock *rwlock)
{
    struct process_struct *first = first_waiter(&rwlock->waiters);

    if (!first || first->policy == SCHED_OTHER)
        return first;
    for (struct process_struct *p = first; p && p->priority == first->priority;
         p = queue_next(&rwlock->waiters, p))
        if (wants_to_write(p))
            return p;
    return first;
}

static void admit_waiters(struct rwlock *rwlock)
{
    struct process_struct *p;

    while ((p = next_in_line(rwlock)) && try_grant(rwlock, p, wants_to_write(p)))
        smpk_wake(p, 0);
}

static void admit_after_reordering(struct queue *waiters)
{
    admit_waiters(CONTAINER_OF(waiters, struct rwlock, waiters));
}

static int acquire(struct process_struct *self, struct rwlock *rwlock, bool writing,
                   const struct deadline *deadline)
{
    struct process_struct *first = first_waiter(&rwlock->waiters);
    bool may_pass = !first || self->priority > first->priority || (!writing && self->read_locks);

    /* Even if it is free: this mistake should not wait for a rare schedule to show. */
    if (self->in_handler && deadline != &only_trying)
        smpk_check_may_block(self, WAIT_RWLOCK);
    if (rwlock->writer == process_id(self))
        return EDEADLK;
    if (!writing && rwlock->readers == UINT_MAX)
        return EAGAIN;
    if (may_pass && try_grant(rwlock, self, writing))
        return 0;

    smpk_hooks.rwlock_changed = admit_after_reordering;
    self->wait_data = writing ? rwlock : NULL;
    if (!writing)
        return smpk_wait(self, &rwlock->waiters, WAIT_RWLOCK, deadline);

    if (!rwlock->readers)
        mark_run(rwlock, self);
    rwlock->waiting_writers++;
    int error = smpk_wait(self, &rwlock->waiters, WAIT_RWLOCK, deadline);
    rwlock->waiting_writers--;

    /* A writer that gives up may have been all that kept readers waiting. */
    if (error)
        admit_waiters(rwlock);
    return error;
}

static int lock(smpk_pthread_rwlock_t *public_rwlock, bool writing, const struct deadline *deadline)
{
    struct process_struct *self = kernel_lock();
    struct rwlock *rwlock = valid(public_rwlock);

    return smpk_kernel_leave(self, rwlock ? acquire(self, rwlock, writing, deadline) : EINVAL);
}

static int try_lock(smpk_pthread_rwlock_t *rwlock, bool writing)
{
    int error = lock(rwlock, writing, &only_trying);

    return error == ETIMEDOUT || error == EDEADLK ? EBUSY : error;
}

static int lock_until(smpk_pthread_rwlock_t *rwlock, bool writing, smpk_clockid_t clock_id,
                      const struct timespec *until)
{
    struct deadline deadline = smpk_deadline(clock_id, until);

    kernel_checkpoint();
    return is_wait_clock(clock_id) ? lock(rwlock, writing, &deadline) : EINVAL;
}

int smpk_pthread_rwlock_rdlock(smpk_pthread_rwlock_t *rwlock)
{
    kernel_checkpoint();
    return lock(rwlock, false, NULL);
}

int smpk_pthread_rwlock_wrlock(smpk_pthread_rwlock_t *rwlock)
{
    kernel_checkpoint();
    return lock(rwlock, true, NULL);
}

int smpk_pthread_rwlock_tryrdlock(smpk_pthread_rwlock_t *rwlock)
{
    kernel_checkpoint();
    return try_lock(rwlock, false);
}

int smpk_pthread_rwlock_trywrlock(smpk_pthread_rwlock_t *rwlock)
{
    kernel_checkpoint();
    return try_lock(rwlock, true);
}

int smpk_pthread_rwlock_timedrdlock(smpk_pthread_rwlock_t *rwlock, const struct timespec *until)
{
    return lock_until(rwlock, false, CLOCK_REALTIME, until);
}

int smpk_pthread_rwlock_timedwrlock(smpk_pthread_rwlock_t *rwlock, const struct timespec *until)
{
    return lock_until(rwlock, true, CLOCK_REALTIME, until);
}

int smpk_pthread_rwlock_clockrdlock(smpk_pthread_rwlock_t *rwlock, smpk_clockid_t clock_id,
                                    const struct timespec *until)
{
    return lock_until(rwlock, false, clock_id, until);
}

int smpk_pthread_rwlock_clockwrlock(smpk_pthread_rwlock_t *rwlock, smpk_clockid_t clock_id,
                                    const struct timespec *until)
{
    return lock_until(rwlock, true, clock_id, until);
}

int smpk_pthread_rwlock_unlock(smpk_pthread_rwlock_t *public_rwlock)
{
    struct process_struct *self = kernel_enter();
    struct rwlock *rwlock = valid(public_rwlock);

    if (!rwlock)
        return smpk_kernel_leave(self, EINVAL);
    if (rwlock->writer == process_id(self)) {
        rwlock->writer = 0;
    } else if (rwlock->readers && self->read_locks) {
        rwlock->readers--;
        self->read_locks--;
    } else {
        return smpk_kernel_leave(self, EPERM);
    }
    admit_waiters(rwlock);
    return smpk_kernel_leave(self, 0);
}

int smpk_pthread_rwlock_init(smpk_pthread_rwlock_t *rwlock, const smpk_pthread_rwlockattr_t *attr)
{
    struct sync_attr settings;

    if (!rwlock || !smpk_sync_attr_read(attr, &settings))
        return EINVAL;
    *(struct rwlock *)rwlock = (struct rwlock){0};
    return 0;
}

int smpk_pthread_rwlock_destroy(smpk_pthread_rwlock_t *public_rwlock)
{
    struct process_struct *self = kernel_enter();
    struct rwlock *rwlock = valid(public_rwlock);

    if (!rwlock || rwlock->writer || rwlock->readers || rwlock->waiting_writers)
        return smpk_kernel_leave(self, rwlock ? EBUSY : EINVAL);
    rwlock->destroyed = true;
    return smpk_kernel_leave(self, 0);
}
