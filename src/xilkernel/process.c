/* Threads by pid. */
#include "xil.h"

#include "kernel/clock.h"

/* How long kill waits for its victim, which a call into the host may hold up for ever. */
enum { KILL_POLL_NS = 100000, KILL_POLLS = 20000 };

pid_t get_currentPID(void)
{
    return smpk_xil_pid(process_self());
}

REPLACEABLE int yield(void)
{
    process_self()->child_pid_floor = 0;
    return smpk_sched_yield();
}

static bool is_alive(unsigned long id)
{
    const struct process_struct *p = smpk_process_by_id(id);

    return p && p->state != PROC_DEAD;
}

REPLACEABLE int kill(pid_t pid)
{
    struct process_struct *self = kernel_enter();
    struct process_struct *victim = smpk_xil_thread((pthread_t)pid - 1);

    if (!victim)
        return errno_result(smpk_kernel_leave(self, ESRCH));

    /* A thread has to end itself, so it gets the top priority. One that is exiting is left to. */
    unsigned long id = victim->id;
    if (is_alive(id) && !victim->cancel_disabled) {
        victim->killed = true;
        smpk_thread_set_policy(victim, SCHED_FIFO, PRIORITY_MAX);
        smpk_thread_interrupt(victim);
    }

    /* On one CPU this switch is enough. Callers expect the victim to be gone on several too. */
    bool may_wait = self->id && !self->was_masked && victim != self;
    smpk_kernel_leave(self, 0);
    kernel_lock();
    for (int poll = 0; may_wait && !self->killed && is_alive(id) && poll < KILL_POLLS; poll++) {
        struct deadline deadline = smpk_deadline_after(KILL_POLL_NS);

        smpk_wait(self, NULL, WAIT_SLEEP, &deadline);
    }
    return smpk_kernel_leave(self, 0);
}
