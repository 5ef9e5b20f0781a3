/* Threads by pid. */
#include "xil.h"

#include "kernel/services/clock.h"

/* How long kill waits for its victim, which a call into the host may hold up for ever. */
enum { KILL_POLL_NS = 100000, KILL_PATIENCE_NS = 2 * NS_PER_SECOND };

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

/* Locked. No turn counts for much over a tick, so a host that stalls uses up no patience. */
static void await_end(struct process_struct *self, unsigned long id)
{
    int64_t longest_turn = KILL_POLL_NS + smpk_tick_ns();

    for (int64_t left = KILL_PATIENCE_NS; left > 0 && is_alive(id);) {
        int64_t start = smpk_hal_now();
        struct deadline deadline = {.ns = start + KILL_POLL_NS};

        if (smpk_wait(self, NULL, WAIT_SLEEP, &deadline) == ECANCELED)
            return;

        int64_t turn = smpk_hal_now() - start;
        left -= turn < longest_turn ? turn : longest_turn;
    }
}

REPLACEABLE int kill(pid_t pid)
{
    struct process_struct *self = kernel_enter();
    struct process_struct *victim = smpk_xil_thread((pthread_t)pid - 1);

    if (!victim)
        return errno_result(smpk_kernel_leave(self, ESRCH));

    /* A thread has to end itself, so it gets the top priority. */
    unsigned long id = victim->id;
    if (is_alive(id)) {
        victim->killed = true;
        smpk_thread_set_policy(victim, SCHED_FIFO, PRIORITY_MAX);
        smpk_thread_interrupt(victim);
    }

    /* On one CPU this switch is enough. Callers expect the victim to be gone on several too. */
    bool may_wait = self->id && !self->was_masked && victim != self;
    smpk_kernel_leave(self, 0);
    kernel_lock();
    if (may_wait)
        await_end(self, id);
    return smpk_kernel_leave(self, 0);
}
