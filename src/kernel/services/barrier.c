/* Barriers. */
#include "kernel/core/wait.h"
#include "sync_attr.h"

#define BARRIER_MAGIC 0x42415252u

struct OVERLAY barrier {
    struct queue waiters;
    uint32_t magic;
    unsigned count;
    unsigned arrived; /* never less than the waiters, some of whom may have left */
};
FITS(struct barrier, smpk_pthread_barrier_t);

static struct barrier *valid(smpk_pthread_barrier_t *public_barrier)
{
    struct barrier *barrier = (struct barrier *)public_barrier;

    return barrier && barrier->magic == BARRIER_MAGIC ? barrier : NULL;
}

int smpk_pthread_barrier_init(smpk_pthread_barrier_t *barrier,
                              const smpk_pthread_barrierattr_t *attr, unsigned count)
{
    struct sync_attr settings;

    if (!barrier || !count || !smpk_sync_attr_read(attr, &settings))
        return EINVAL;
    *(struct barrier *)barrier = (struct barrier){.magic = BARRIER_MAGIC, .count = count};
    return 0;
}

int smpk_pthread_barrier_destroy(smpk_pthread_barrier_t *public_barrier)
{
    struct process_struct *self = kernel_enter();
    struct barrier *barrier = valid(public_barrier);

    if (!barrier || first_waiter(&barrier->waiters))
        return smpk_kernel_leave(self, barrier ? EBUSY : EINVAL);
    barrier->magic = 0;
    return smpk_kernel_leave(self, 0);
}

static int arrive(struct process_struct *self, struct barrier *barrier)
{
    if (barrier->arrived + 1 == barrier->count)
        barrier->arrived = smpk_count_waiters(&barrier->waiters);
    if (++barrier->arrived < barrier->count)
        return smpk_wait(self, &barrier->waiters, WAIT_BARRIER, NULL);
    barrier->arrived = 0;
    smpk_wake_all(&barrier->waiters, 0);
    return SMPK_PTHREAD_BARRIER_SERIAL_THREAD;
}

int smpk_pthread_barrier_wait(smpk_pthread_barrier_t *barrier)
{
    struct process_struct *self = kernel_enter();
    int result = WAIT_AGAIN;

    while (result == WAIT_AGAIN)
        result = valid(barrier) ? arrive(self, valid(barrier)) : EINVAL;
    return smpk_kernel_leave(self, result);
}
