/* What the core does for ports alone, which cannot see inside a process_struct. See hal.h. */
#include "wait.h"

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

void smpk_thread_wait_for_host_lock(void)
{
    struct process_struct *self = process_self();
    struct deadline deadline = {.ns = time_add(smpk_hal_now(), smpk_tick_ns())};
    bool was_disabled = self->cancel_disabled;

    smpk_hal_lock();
    self->was_masked = false;
    self->cancel_disabled = true;
    smpk_wait(self, NULL, WAIT_HOST_LOCK, &deadline);
    self->cancel_disabled = was_disabled;
    smpk_hal_unlock();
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

bool smpk_thread_is_alive(const struct process_struct *p)
{
    return p->is_allocated && p->state != PROC_NEW && p->state != PROC_DEAD;
}

bool smpk_thread_has_left_table(const struct process_struct *p)
{
    return p->id && !p->is_allocated;
}
