/* Condition variables. */
#include "clock.h"
#include "mutex.h"
#include "sync_attr.h"

struct OVERLAY cond {
    struct queue waiters;
    enum { USES_REALTIME, USES_MONOTONIC, DESTROYED } state;
};
FITS(struct cond, smpk_pthread_cond_t);

/* Of all condition variables: one that a waiter has left to run a handler may be freed meanwhile.
 */
static unsigned long signals_given;

static struct cond *valid(smpk_pthread_cond_t *public_cond)
{
    struct cond *cond = (struct cond *)public_cond;

    use_event(cond);
    return cond && (unsigned)cond->state < DESTROYED ? cond : NULL;
}

int smpk_pthread_cond_init(smpk_pthread_cond_t *cond, const smpk_pthread_condattr_t *attr)
{
    struct sync_attr settings;

    if (!cond || !smpk_sync_attr_read(attr, &settings))
        return EINVAL;
    *(struct cond *)cond =
        (struct cond){.state = settings.monotonic ? USES_MONOTONIC : USES_REALTIME};
    return 0;
}

int smpk_pthread_cond_destroy(smpk_pthread_cond_t *public_cond)
{
    struct process_struct *self = kernel_enter();
    struct cond *cond = valid(public_cond);

    if (!cond || first_waiter(&cond->waiters))
        return smpk_kernel_leave(self, cond ? EBUSY : EINVAL);
    cond->state = DESTROYED;
    return smpk_kernel_leave(self, 0);
}

/* A check may have the wait end for nothing, as POSIX allows. */
static int wait_for_signal(struct process_struct *self, struct cond *cond,
                           const struct deadline *deadline)
{
    int64_t ns = IS_HEARD_BY(spurious_wait) ? smpk_hooks.spurious_wait() : NEVER;

    if (ns != NEVER) {
        struct deadline sooner = smpk_deadline_after(ns);

        if (!deadline || sooner.ns < smpk_deadline_ns(deadline)) {
            int result = smpk_wait(self, &cond->waiters, WAIT_COND, &sooner);

            if (result != ETIMEDOUT)
                return result;
            check_event(EVENT_SPURIOUS_WAKE, self, NULL, 0);
            return 0;
        }
    }
    return smpk_wait(self, &cond->waiters, WAIT_COND, deadline);
}

static int wait_on(smpk_pthread_cond_t *public_cond, smpk_pthread_mutex_t *public_mutex,
                   const struct deadline *deadline)
{
    struct cond *cond = valid(public_cond);
    struct mutex *mutex = (struct mutex *)public_mutex;
    unsigned depth;

    if (!cond || (deadline && deadline->is_invalid))
        return EINVAL;

    struct process_struct *self = kernel_lock();
    int error = smpk_mutex_release(self, mutex, &depth);
    if (error)
        return smpk_kernel_leave(self, error);

    /* Signalled first, it returns 0 and keeps a cancellation pending: no signal is swallowed. */
    unsigned long signals_seen;
    int result;
    do {
        signals_seen = signals_given;
        result = wait_for_signal(self, cond, deadline);
    } while (result == WAIT_AGAIN && signals_seen == signals_given);
    if (result == WAIT_AGAIN)
        result = 0;

    error = smpk_mutex_retake(self, mutex, depth);
    return smpk_kernel_leave(self, error ? error : result);
}

int smpk_pthread_cond_wait(smpk_pthread_cond_t *cond, smpk_pthread_mutex_t *mutex)
{
    cancellation_point();
    return wait_on(cond, mutex, NULL);
}

int smpk_pthread_cond_clockwait(smpk_pthread_cond_t *cond, smpk_pthread_mutex_t *mutex,
                                smpk_clockid_t clock_id, const struct timespec *until)
{
    struct deadline deadline = smpk_deadline(clock_id, until);

    cancellation_point();
    return wait_on(cond, mutex, &deadline);
}

int smpk_pthread_cond_timedwait(smpk_pthread_cond_t *cond, smpk_pthread_mutex_t *mutex,
                                const struct timespec *until)
{
    bool monotonic = valid(cond) && valid(cond)->state == USES_MONOTONIC;

    return smpk_pthread_cond_clockwait(cond, mutex, monotonic ? CLOCK_MONOTONIC : CLOCK_REALTIME,
                                       until);
}

int smpk_pthread_cond_signal(smpk_pthread_cond_t *public_cond)
{
    struct process_struct *self = kernel_enter();
    struct cond *cond = valid(public_cond);

    signals_given++;
    if (cond && first_waiter(&cond->waiters))
        smpk_wake(cond->waiters.first, 0);
    return smpk_kernel_leave(self, cond ? 0 : EINVAL);
}

/* Nobody runs until all are woken, so a waiter that waits again at once is not woken twice. */
int smpk_pthread_cond_broadcast(smpk_pthread_cond_t *public_cond)
{
    struct process_struct *self = kernel_enter();
    struct cond *cond = valid(public_cond);

    signals_given++;
    if (cond)
        smpk_wake_all(&cond->waiters, 0);
    return smpk_kernel_leave(self, cond ? 0 : EINVAL);
}
