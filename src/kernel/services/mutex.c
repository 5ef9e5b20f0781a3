/*
 * Mutexes. A plain one is taken and released with a compare-and-swap alone, and its unlock wakes a
 * waiter to compete again: handing it over would queue every user behind a thread that is not yet
 * running. But a real-time waiter is handed it, unless the releaser is more urgent. One that is
 * robust or has a priority protocol is always handled locked, and is always handed over.
 */
#include "mutex.h"

#include "clock.h"
#include "sync_attr.h"

#include <limits.h>

enum { DESTROYED = 0xDEAD };

#define mutex_event(kind, p, mutex) lock_event(kind, p, mutex, &(mutex)->is_known, false)

static bool is_valid(const struct mutex *mutex)
{
    return mutex && mutex->type <= SMPK_PTHREAD_MUTEX_ERRORCHECK &&
           mutex->protocol <= SMPK_PTHREAD_PRIO_PROTECT;
}

static bool is_plain(const struct mutex *mutex)
{
    return mutex->protocol == SMPK_PTHREAD_PRIO_NONE && !mutex->robustness;
}

/* The id in a lock word, or 0. An owner from an earlier run owns nothing. */
static unsigned long owner_in(unsigned long word)
{
    unsigned long id = word & ~LOCK_CONTENDED;

    return smpk_id_is_stale(id) ? 0 : id;
}

/* Locked: takes a mutex whose word was `word`, a free one, for `p`. */
static bool take(struct mutex *mutex, unsigned long word, struct process_struct *p)
{
    unsigned long contended = first_waiter(&mutex->lock.waiters) ? LOCK_CONTENDED : 0;

    if (!smpk_hal_cas(&mutex->lock.word, word, process_id(p) | contended))
        return false;
    mutex->depth = 0;
    if (!is_plain(mutex))
        smpk_lock_adopt(p, &mutex->lock);
    return true;
}

/* Returns false if another thread unlocked it meanwhile, which a normal mutex allows. */
static bool release_locked(struct process_struct *self, struct mutex *mutex, unsigned long word)
{
    mutex_event(EVENT_LOCK_GIVE, self, mutex);
    if (mutex->robustness == INCONSISTENT) {
        mutex->robustness = UNRECOVERABLE;
        smpk_wake_all(&mutex->lock.waiters, ENOTRECOVERABLE);
    }

    struct process_struct *waiter = first_waiter(&mutex->lock.waiters);
    if (!is_plain(mutex))
        smpk_lock_disown(self, &mutex->lock);
    if (waiter && (!is_plain(mutex) ||
                   (waiter->priority >= PRIORITY_MIN && waiter->priority >= self->priority))) {
        if (!smpk_hal_cas(&mutex->lock.word, word, waiter->id | LOCK_CONTENDED))
            return false;
        smpk_wake(waiter, 0);
        if (!is_plain(mutex))
            smpk_lock_adopt(waiter, &mutex->lock);
        return true;
    }
    if (waiter)
        smpk_wake(waiter, WAIT_AGAIN);

    /* This comes last: once the mutex is free, its next owner may free its memory. */
    return smpk_hal_cas(&mutex->lock.word, word, 0);
}

/* For a thread that was ended after it was woken: it must not take the mutex with it. */
static void pass_on(struct process_struct *self, struct mutex *mutex)
{
    unsigned long word = smpk_hal_load(&mutex->lock.word);

    if (owner_in(word) == self->id)
        release_locked(self, mutex, word);
    else if (is_plain(mutex) && first_waiter(&mutex->lock.waiters))
        smpk_wake(mutex->lock.waiters.first, WAIT_AGAIN);
}

/* What its new owner is told. */
static int state_found(struct mutex *mutex)
{
    mutex_event(EVENT_LOCK_TAKE, process_self(), mutex);
    if (mutex->robustness != ABANDONED)
        return 0;
    mutex->robustness = INCONSISTENT;
    return EOWNERDEAD;
}

static void give_up_mutexes(struct process_struct *self)
{
    for (struct mutex *mutex; (mutex = (struct mutex *)self->owned[OWNED_ROBUST]);) {
        mutex->robustness = ABANDONED;
        mutex->depth = 0;
        release_locked(self, mutex, smpk_hal_load(&mutex->lock.word));
    }
}

static int acquire_locked(struct process_struct *self, struct mutex *mutex,
                          const struct deadline *deadline)
{
    int64_t ticket = smpk_new_ticket(); /* a waiter that competes and loses keeps its place */

    for (;;) {
        unsigned long word = smpk_hal_load(&mutex->lock.word);

        if (mutex->robustness == UNRECOVERABLE)
            return ENOTRECOVERABLE;
        if (!owner_in(word)) {
            if (take(mutex, word, self))
                return state_found(mutex);
        } else if (smpk_hal_cas(&mutex->lock.word, word, word | LOCK_CONTENDED)) {
            self->ticket = ticket;

            /* A waiter woken to compete always comes back here, so the flag is never lost. */
            int error = smpk_wait_in_turn(self, &mutex->lock.waiters, WAIT_MUTEX, deadline);

            if (error && error != WAIT_AGAIN)
                return error;
            if (smpk_thread_must_exit(self)) {
                pass_on(self, mutex);
                return ECANCELED;
            }
            if (!error)
                return state_found(mutex);
        }
    }
}

static bool may_unlock(const struct process_struct *self, const struct mutex *mutex,
                       unsigned long word)
{
    /* Anyone may unlock a normal mutex, as with glibc and Xilkernel. */
    if (mutex->type == SMPK_PTHREAD_MUTEX_NORMAL && is_plain(mutex))
        return owner_in(word) != 0;
    return owner_in(word) == process_id(self);
}

int smpk_mutex_release(struct process_struct *self, struct mutex *mutex, unsigned *depth)
{
    if (!is_valid(mutex))
        return EINVAL;

    unsigned long word = smpk_hal_load(&mutex->lock.word);
    if (!may_unlock(self, mutex, word))
        return EPERM;
    *depth = mutex->depth;
    mutex->depth = 0;
    return release_locked(self, mutex, word) ? 0 : EPERM;
}

int smpk_mutex_retake(struct process_struct *self, struct mutex *mutex, unsigned depth)
{
    /* Clean-up handlers expect the mutex, so not even asynchronous cancellation ends this wait. */
    bool was_disabled = self->cancel_disabled;

    self->cancel_disabled = true;
    mutex_event(EVENT_LOCK_WANT, self, mutex);
    int error = acquire_locked(self, mutex, NULL);
    self->cancel_disabled = was_disabled;
    if (!error || error == EOWNERDEAD)
        mutex->depth = depth;
    return error;
}

static int lock_again(struct mutex *mutex)
{
    if (mutex->depth == UINT_MAX)
        return EAGAIN;
    mutex->depth++;
    return 0;
}

static inline bool swap_quickly(struct mutex *mutex, unsigned long from, unsigned long to)
{
    return is_valid(mutex) && is_plain(mutex) && smpk_hal_cas(&mutex->lock.word, from, to);
}

static inline bool lock_quickly(struct mutex *mutex)
{
    const struct process_struct *self = process_self();

    if (self->in_handler || !swap_quickly(mutex, 0, process_id(self)))
        return false;
    mutex_event(EVENT_LOCK_TAKE, self, mutex);
    return true;
}

/* An owner that is running may well be done in less time than a sleep and a wake-up take. */
static bool lock_soon(struct mutex *mutex)
{
    for (unsigned turn = 0; !lock_quickly(mutex); turn++) {
        const struct process_struct *owner = smpk_lock_owner(&mutex->lock);

        if ((owner && owner->state != PROC_RUN) || !smpk_hal_spin(turn))
            return false;
    }
    return true;
}

static int lock_slowly(struct mutex *mutex, const struct deadline *deadline, bool only_trying)
{
    if (!is_valid(mutex))
        return EINVAL;

    struct process_struct *self = process_self();
    mutex_event(deadline ? EVENT_LOCK_TRY : EVENT_LOCK_WANT, self, mutex);

    bool is_mine = (smpk_hal_load(&mutex->lock.word) & ~LOCK_CONTENDED) == process_id(self);

    if (is_mine && !self->in_handler) {
        if (mutex->type == SMPK_PTHREAD_MUTEX_RECURSIVE)
            return lock_again(mutex);
        if (mutex->type == SMPK_PTHREAD_MUTEX_ERRORCHECK && !only_trying)
            return EDEADLK;
    }

    if (!deadline && is_plain(mutex) && lock_soon(mutex))
        return 0;

    kernel_lock();
    /* Even if it is free: this mistake should not wait for a rare schedule to show. */
    if (self->in_handler && !only_trying)
        smpk_check_may_block(self, WAIT_MUTEX);
    if (mutex->protocol == SMPK_PTHREAD_PRIO_PROTECT && self->base_priority > mutex->ceiling)
        return smpk_kernel_leave(self, EINVAL);
    return smpk_kernel_leave(self, acquire_locked(self, mutex, deadline));
}

int smpk_pthread_mutex_lock(smpk_pthread_mutex_t *mutex)
{
    kernel_checkpoint();
    if (!IS_HEARD_BY(checker) && lock_quickly((struct mutex *)mutex))
        return 0;
    return lock_slowly((struct mutex *)mutex, NULL, false);
}

int smpk_pthread_mutex_trylock(smpk_pthread_mutex_t *mutex)
{
    kernel_checkpoint();
    if (lock_quickly((struct mutex *)mutex))
        return 0;

    int error = lock_slowly((struct mutex *)mutex, &DEADLINE_PAST, true);
    return error == ETIMEDOUT ? EBUSY : error;
}

int smpk_pthread_mutex_clocklock(smpk_pthread_mutex_t *mutex, smpk_clockid_t clock_id,
                                 const struct timespec *until)
{
    struct deadline deadline = smpk_deadline(clock_id, until);

    kernel_checkpoint();
    if (!is_wait_clock(clock_id))
        return EINVAL;
    return lock_slowly((struct mutex *)mutex, &deadline, false);
}

int smpk_pthread_mutex_timedlock(smpk_pthread_mutex_t *mutex, const struct timespec *until)
{
    return smpk_pthread_mutex_clocklock(mutex, CLOCK_REALTIME, until);
}

int smpk_pthread_mutex_unlock(smpk_pthread_mutex_t *public_mutex)
{
    struct mutex *mutex = (struct mutex *)public_mutex;
    struct process_struct *self = process_self();
    unsigned depth;

    kernel_checkpoint();
    if (!is_valid(mutex))
        return EINVAL;
    if (mutex->depth && may_unlock(self, mutex, smpk_hal_load(&mutex->lock.word))) {
        mutex->depth--;
        return 0;
    }
    if (swap_quickly(mutex, process_id(self), 0)) {
        mutex_event(EVENT_LOCK_GIVE, self, mutex);
        kernel_checkpoint();
        return 0;
    }
    kernel_lock();
    return smpk_kernel_leave(self, smpk_mutex_release(self, mutex, &depth));
}

int smpk_pthread_mutex_init(smpk_pthread_mutex_t *mutex, const smpk_pthread_mutexattr_t *attr)
{
    struct sync_attr settings;

    if (!mutex || !smpk_sync_attr_read(attr, &settings))
        return EINVAL;
    *(struct mutex *)mutex =
        (struct mutex){.type = settings.type,
                       .protocol = settings.protocol,
                       .ceiling = settings.ceiling,
                       .robustness = settings.robust ? CONSISTENT : NOT_ROBUST};
    if (settings.robust)
        smpk_hooks.give_up_mutexes = give_up_mutexes;
    return 0;
}

int smpk_pthread_mutex_consistent(smpk_pthread_mutex_t *public_mutex)
{
    struct mutex *mutex = (struct mutex *)public_mutex;
    struct process_struct *self = kernel_enter();

    if (!is_valid(mutex) || mutex->robustness != INCONSISTENT)
        return smpk_kernel_leave(self, EINVAL);
    mutex->robustness = CONSISTENT;
    return smpk_kernel_leave(self, 0);
}

int smpk_pthread_mutex_destroy(smpk_pthread_mutex_t *public_mutex)
{
    struct mutex *mutex = (struct mutex *)public_mutex;
    struct process_struct *self = kernel_enter();

    if (!is_valid(mutex))
        return smpk_kernel_leave(self, EINVAL);
    use_event(mutex);
    if (owner_in(smpk_hal_load(&mutex->lock.word)) || first_waiter(&mutex->lock.waiters))
        return smpk_kernel_leave(self, EBUSY);
    mutex->type = DESTROYED;
    return smpk_kernel_leave(self, 0);
}

int smpk_pthread_mutex_getprioceiling(const smpk_pthread_mutex_t *public_mutex, int *ceiling)
{
    const struct mutex *mutex = (const struct mutex *)public_mutex;

    if (!is_valid(mutex) || mutex->protocol != SMPK_PTHREAD_PRIO_PROTECT || !ceiling)
        return EINVAL;
    *ceiling = mutex->ceiling;
    return 0;
}

int smpk_pthread_mutex_setprioceiling(smpk_pthread_mutex_t *public_mutex, int ceiling,
                                      int *old_ceiling)
{
    struct mutex *mutex = (struct mutex *)public_mutex;
    int old;

    if (smpk_pthread_mutex_getprioceiling(public_mutex, &old) || !is_valid_ceiling(ceiling))
        return EINVAL;

    struct process_struct *self = kernel_enter();
    bool was_mine = owner_in(smpk_hal_load(&mutex->lock.word)) == process_id(self);
    int error = was_mine ? 0 : acquire_locked(self, mutex, NULL);

    if (error)
        return smpk_kernel_leave(self, error);
    if (old_ceiling)
        *old_ceiling = mutex->ceiling;
    mutex->ceiling = (short)ceiling;
    if (!was_mine)
        release_locked(self, mutex, smpk_hal_load(&mutex->lock.word));
    else if (self->id)
        smpk_priority_update(self);
    return smpk_kernel_leave(self, 0);
}
