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

static bool is_at(const struct process_struct *p, const struct barrier *barrier)
{
    return p->barrier == barrier && smpk_thread_is_alive(p) && p->wait_result != ECANCELED;
}

/* Only if some have left the queue: for good if cancelled, or else to run a signal handler. */
static void recount(struct barrier *barrier)
{
    if (barrier->arrived == smpk_count_waiters(&barrier->waiters))
        return;
    barrier->arrived = 0;
    for_each_process (p)
        barrier->arrived += is_at(p, barrier);
}

static void let_through(struct process_struct *p, const struct barrier *barrier)
{
    p->barrier = NULL;
    acquire_event(p, barrier);
}

static void open_barrier(struct barrier *barrier)
{
    acquire_event(process_self(), barrier);
    for (struct process_struct *p; (p = first_waiter(&barrier->waiters)); barrier->arrived--) {
        let_through(p, barrier);
        smpk_wake(p, 0);
    }
    if (barrier->arrived)
        for_each_process (p)
            if (p->barrier == barrier)
                let_through(p, barrier);
    barrier->arrived = 0;
}

static int arrive(struct process_struct *self, struct barrier *barrier)
{
    int result = WAIT_AGAIN;

    release_event(self, barrier);
    if (barrier->arrived + 1 == barrier->count)
        recount(barrier);
    if (barrier->arrived + 1 == barrier->count) {
        open_barrier(barrier);
        return SMPK_PTHREAD_BARRIER_SERIAL_THREAD;
    }
    barrier->arrived++;
    self->barrier = barrier;
    self->wait_result = 0;
    while (result == WAIT_AGAIN)
        result = self->barrier ? smpk_wait(self, &barrier->waiters, WAIT_BARRIER, NULL) : 0;
    self->barrier = NULL;
    return result;
}

int smpk_pthread_barrier_wait(smpk_pthread_barrier_t *public_barrier)
{
    struct process_struct *self = kernel_enter();
    struct barrier *barrier = valid(public_barrier);

    return smpk_kernel_leave(self, barrier ? arrive(self, barrier) : EINVAL);
}
