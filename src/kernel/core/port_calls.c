/* What the core does for ports alone, which cannot see inside a process_struct. See hal.h. */
#include "lock.h"

FITS(struct process_struct, struct outsider);

void smpk_outsider_init(struct outsider *outsider, size_t stack_size)
{
    process_of(&outsider->context)->pid = NO_PID;
    process_of(&outsider->context)->stack_size = stack_size;
}

struct process_struct *smpk_kernel_lock(void)
{
    return kernel_lock();
}

void smpk_kernel_interrupt_in_place(bool tick)
{
    struct process_struct *self = process_self();

    smpk_hal_lock();
    uint32_t affinity = self->affinity;
    uint32_t here = affinity & self->cpu->bit ? self->cpu->bit : affinity;
    self->affinity = here;
    smpk_hal_unlock();

    smpk_kernel_interrupt(tick);

    /* Unless another thread has set it meanwhile. */
    smpk_hal_lock();
    if (self->affinity == here)
        self->affinity = affinity;
    smpk_hal_unlock();
}

void smpk_thread_outlive_run(void)
{
    struct process_struct *self = process_self();

    self->state = PROC_RUN;
    smpk_hold_exit();
    smpk_hal_unlock();
    smpk_hal_restore(self->was_masked);
}

void smpk_kernel_forked(void)
{
    struct process_struct *self = process_self();

    for_each_process (p)
        p->block_q = NULL; /* which empties their queues: see first_waiter */
    smpk_timeouts_clear();
    smpk_hooks.tracer = smpk_hooks.checker = NULL;
    self->cpu = NULL;
    self->state = PROC_NEW;
    self->is_signalled = false;
}

static struct queue host_waiters;

int smpk_thread_wait_for_host(enum host_wait_kind kind, const char *call, int64_t deadline)
{
    static const enum wait_kind kinds[] = {WAIT_HOST_LOCK, WAIT_HOST_FUTEX, WAIT_HOST_CALL};
    struct process_struct *self = process_self();

    self->wait_data = (void *)call;
    return smpk_wait(self, &host_waiters, kinds[kind],
                     deadline == NEVER ? NULL : &(struct deadline){.ns = deadline});
}

bool smpk_thread_end_host_wait(struct process_struct *p)
{
    if (p->block_q != &host_waiters)
        return false;
    smpk_wake(p, 0);
    return true;
}

void smpk_thread_set_urgent(bool urgent)
{
    process_self()->is_urgent = urgent;
    smpk_priority_update(process_self());
}

bool smpk_kernel_has_timeouts(void)
{
    return smpk_timeout_earliest() != NULL;
}

bool smpk_thread_is_signalled(const struct process_struct *p)
{
    return p->is_signalled;
}

bool smpk_thread_awaits_signal(const struct process_struct *p)
{
    return p->block_q && p->wait_kind == WAIT_SIGNAL;
}

bool smpk_thread_awaits_handler(const struct process_struct *p)
{
    return p->block_q && (p->wait_kind == WAIT_SEMAPHORE || p->wait_kind == WAIT_HOST_CALL ||
                          p->wait_kind == WAIT_HOST_FUTEX);
}

unsigned long smpk_thread_id(const struct process_struct *p)
{
    return p->id;
}

int smpk_thread_pid(const struct process_struct *p)
{
    return p->pid;
}

unsigned long smpk_thread_switches(const struct process_struct *p)
{
    return p->switches;
}

bool smpk_thread_is_in_handler(const struct process_struct *p)
{
    return p->in_handler;
}

bool smpk_thread_is_in_section(const struct process_struct *p)
{
    return p->critical_depth != 0;
}

bool smpk_thread_is_killed_but_held(const struct process_struct *p)
{
    return *(const volatile bool *)&p->killed && p->exit_holds;
}

bool smpk_thread_is_cancelled(const struct process_struct *p)
{
    return p->cancel_pending;
}

bool smpk_thread_is_runnable(const struct process_struct *p)
{
    return p->state == PROC_RUN || p->state == PROC_READY;
}

bool smpk_thread_is_alive(const struct process_struct *p)
{
    return p->is_allocated && p->state != PROC_NEW && p->state != PROC_DEAD;
}

bool smpk_thread_has_left_table(const struct process_struct *p)
{
    return p->id && !p->is_allocated;
}
