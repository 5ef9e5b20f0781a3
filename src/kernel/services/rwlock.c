/*
 * Read-write locks. The lock goes to waiters in order of priority, then of arrival, so neither side
 * starves. A thread that reads it already may pass waiting writers, or it would wait for itself.
 * So may a time-sharing thread that reads any other.
 */
#include "clock.h"
#include "kernel/core/lock.h"
#include "sync_attr.h"

#include <limits.h>

#define rwlock_event(kind, rwlock, writing) \
    lock_event(kind, process_self(), rwlock, &(rwlock)->is_known, !(writing))

static const struct deadline only_trying = {.ns = INT64_MIN};

/* By pid: the locks that a thread reads. Any more than fit are only counted, in read_locks. */
static struct reading {
    unsigned long id; /* an entry of another thread's is empty */
    unsigned used;    /* entries */
    unsigned named;   /* the sum of their depths */
    struct read_lock {
        const struct rwlock *rwlock;
        unsigned depth;
    } locks[MAX_READ_LOCKS];
} readings[MAX_PROCS];

/* NULL for a caller that is no thread. */
static struct reading *reading_of(const struct process_struct *p)
{
    struct reading *reading = p->id ? &readings[p->pid] : NULL;

    if (reading && reading->id != p->id) {
        reading->id = p->id;
        reading->used = reading->named = 0;
    }
    return reading;
}

static struct read_lock *find_read_lock(struct reading *reading, const struct rwlock *rwlock)
{
    for (unsigned i = 0; reading && i < reading->used; i++)
        if (reading->locks[i].rwlock == rwlock)
            return &reading->locks[i];
    return NULL;
}

static bool may_be_reading(const struct process_struct *p, const struct rwlock *rwlock)
{
    struct reading *reading = reading_of(p);

    return p->read_locks > (reading ? reading->named : 0) || find_read_lock(reading, rwlock);
}

static void mark_run(struct rwlock *rwlock, const struct process_struct *p)
{
    rwlock->run_mark = p->id ? smpk_run_mark() : ID_OUTSIDE;
}

static void begin_reading(struct process_struct *p, struct rwlock *rwlock)
{
    struct reading *reading = reading_of(p);
    struct read_lock *entry = find_read_lock(reading, rwlock);

    if (!entry && reading && reading->used < MAX_READ_LOCKS)
        *(entry = &reading->locks[reading->used++]) = (struct read_lock){rwlock, 0};
    if (entry) {
        entry->depth++;
        reading->named++;
    }
    p->read_locks++;
    rwlock->readers++;
    mark_run(rwlock, p);
}

static void end_reading(struct process_struct *p, struct rwlock *rwlock)
{
    struct reading *reading = reading_of(p);
    struct read_lock *entry = find_read_lock(reading, rwlock);

    if (entry) {
        reading->named--;
        if (!--entry->depth)
            *entry = reading->locks[--reading->used];
    }
    p->read_locks--;
    rwlock->readers--;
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

static bool try_grant(struct rwlock *rwlock, struct process_struct *p, bool writing)
{
    if (rwlock->writer || (writing && rwlock->readers))
        return false;
    if (writing)
        rwlock->writer = process_id(p);
    else
        begin_reading(p, rwlock);
    return true;
}

static void admit_waiters(struct queue *waiters)
{
    struct rwlock *rwlock = CONTAINER_OF(waiters, struct rwlock, waiters);
    struct process_struct *p;

    while ((p = first_waiter(waiters)) && try_grant(rwlock, p, p->wait_kind == WAIT_WRITE_LOCK))
        smpk_wake(p, 0);
}

/* A time-sharing reader of any lock may, so two that take read locks in opposite orders get on. */
static bool may_pass_waiters(const struct process_struct *self, struct rwlock *rwlock, bool writing)
{
    const struct process_struct *first = first_waiter(&rwlock->waiters);

    if (!first || self->priority > first->priority)
        return true;
    if (writing || !self->read_locks)
        return false;
    return self->policy == SCHED_OTHER || may_be_reading(self, rwlock);
}

static int acquire(struct process_struct *self, struct rwlock *rwlock, bool writing,
                   const struct deadline *deadline)
{
    enum wait_kind kind = writing ? WAIT_WRITE_LOCK : WAIT_READ_LOCK;

    /* Even if it is free: this mistake should not wait for a rare schedule to show. */
    if (self->in_handler && deadline != &only_trying)
        smpk_check_may_block(self, kind);
    if (rwlock->writer == process_id(self))
        return EDEADLK;
    if (!writing && rwlock->readers == UINT_MAX)
        return EAGAIN;
    if (may_pass_waiters(self, rwlock, writing) && try_grant(rwlock, self, writing))
        return 0;
    smpk_hooks.rwlock_changed = admit_waiters;
    if (!writing)
        return smpk_wait(self, &rwlock->waiters, kind, deadline);
    if (!rwlock->readers)
        mark_run(rwlock, self);
    rwlock->waiting_writers++;

    int error = smpk_wait(self, &rwlock->waiters, kind, deadline);
    rwlock->waiting_writers--;
    return error;
}

static int lock(smpk_pthread_rwlock_t *public_rwlock, bool writing, const struct deadline *deadline)
{
    struct process_struct *self = kernel_lock();
    struct rwlock *rwlock = valid(public_rwlock);
    int error = WAIT_AGAIN;

    if (rwlock)
        rwlock_event(deadline ? EVENT_LOCK_TRY : EVENT_LOCK_WANT, rwlock, writing);
    while (error == WAIT_AGAIN)
        error = valid(public_rwlock) ? acquire(self, rwlock, writing, deadline) : EINVAL;
    if (!error)
        rwlock_event(EVENT_LOCK_TAKE, rwlock, writing);
    return smpk_kernel_leave(self, error);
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
        rwlock_event(EVENT_LOCK_GIVE, rwlock, true);
        rwlock->writer = 0;
    } else if (rwlock->readers && may_be_reading(self, rwlock)) {
        rwlock_event(EVENT_LOCK_GIVE, rwlock, false);
        end_reading(self, rwlock);
    } else {
        return smpk_kernel_leave(self, EPERM);
    }
    admit_waiters(&rwlock->waiters);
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
