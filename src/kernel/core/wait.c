#include "wait.h"

#include "lock.h"
#include "report.h"

static int64_t calendar_adjustment; /* what clock_settime has added to the port's calendar */

static bool is_cancelled(const struct process_struct *p, enum wait_kind kind)
{
    if (p->killed)
        return !p->exit_holds;
    return p->cancel_pending && process_is_cancellable(p) &&
           (p->cancel_async || kind >= WAIT_SEMAPHORE);
}

static void time_out(struct timeout *timeout)
{
    smpk_wake(CONTAINER_OF(timeout, struct process_struct, timeout), ETIMEDOUT);
}

void smpk_check_may_block(const struct process_struct *self, enum wait_kind kind)
{
    if (!self->cpu || self->was_masked)
        smpk_report_blocking(self, kind);
}

int smpk_wait(struct process_struct *self, struct queue *queue, enum wait_kind kind,
              const struct deadline *deadline)
{
    int64_t until = NEVER;

    if (deadline) {
        if (deadline->is_invalid)
            return EINVAL;
        until = smpk_deadline_ns(deadline);
        if (until <= smpk_hal_now())
            return ETIMEDOUT;
    }
    smpk_check_may_block(self, kind);
    if (is_cancelled(self, kind))
        return ECANCELED;

    self->state = !queue ? PROC_DELAY : until == NEVER ? PROC_WAIT : PROC_TIMED_WAIT;
    self->wait_kind = kind;
    self->child_pid_floor = 0;
    if (until != NEVER) {
        self->timeout_is_calendar = deadline->is_calendar;
        smpk_timeout_start(&self->timeout, until, time_out);
    }
    if (queue) {
        first_waiter(queue);
        queue_insert_by_priority(queue, self);
        self->block_q = queue;
    }
    kernel_event(EVENT_WAIT, self, NULL, kind);
    if (lock_awaited_by(self))
        smpk_lock_waiter_joined(self);

    smpk_schedule(self, SWITCH_BLOCKED);
    return self->wait_result;
}

void smpk_wake(struct process_struct *p, int result)
{
    struct lock *lock = lock_awaited_by(p);

    KERNEL_ASSERT(process_is_blocked(p));
    if (p->block_q)
        queue_remove(p->block_q, p);
    p->block_q = NULL;
    p->wait_result = result;
    smpk_timeout_stop(&p->timeout);
    kernel_event(EVENT_WAKE, p, NULL, (uintptr_t)result);
    smpk_sched_ready(p);
    if (lock)
        smpk_lock_waiters_changed(lock);
}

void smpk_wake_all(struct queue *queue, int result)
{
    while (first_waiter(queue))
        smpk_wake(queue->first, result);
}

void smpk_wake_if_cancelled(struct process_struct *p)
{
    if (process_is_blocked(p) && is_cancelled(p, p->wait_kind))
        smpk_wake(p, ECANCELED);
}

int64_t smpk_calendar_offset(void)
{
    return smpk_hal_epoch() + calendar_adjustment;
}

void smpk_calendar_set_offset(int64_t offset)
{
    int64_t step = offset - smpk_calendar_offset();

    calendar_adjustment += step;
    for_each_process (p) {
        if (p->timeout.expire && p->timeout_is_calendar) {
            smpk_timeout_stop(&p->timeout);
            smpk_timeout_start(&p->timeout, time_add(p->timeout.deadline, -step), time_out);
        }
    }
    smpk_timeouts_expire();
}

void smpk_calendar_reset(void)
{
    calendar_adjustment = 0;
}

int64_t smpk_deadline_ns(const struct deadline *deadline)
{
    if (!deadline->is_calendar || deadline->ns == NEVER)
        return deadline->ns;
    return time_add(deadline->ns, -smpk_calendar_offset());
}
