#include "wait.h"

#include "lock.h"
#include "report.h"

static int64_t calendar_adjustment; /* what clock_settime has added to the port's calendar */

static bool is_cancelled(const struct process_struct *p, enum wait_kind kind)
{
    if (p->exit_holds || kind == WAIT_HOST_LOCK)
        return false;
    return p->killed || (p->cancel_pending && (p->cancel_async || kind >= WAIT_SEMAPHORE) &&
                         !p->cancel_disabled);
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

/* POSIX: of real-time equals, writers get a read-write lock before readers. */
static void join_queue(struct process_struct *p)
{
    p->group = p->wait_kind == WAIT_WRITE_LOCK ? (uint32_t)(p->priority - PRIORITY_OTHER) : 0;
    smpk_queue_add(p->block_q, p);
}

int smpk_wait(struct process_struct *self, struct queue *queue, enum wait_kind kind,
              const struct deadline *deadline)
{
    self->ticket = smpk_new_ticket();
    return smpk_wait_in_turn(self, queue, kind, deadline);
}

static int block(struct process_struct *self, struct queue *queue, enum wait_kind kind,
                 const struct deadline *deadline)
{
    int64_t until = NEVER;

    ASSERT_LOCKED();
    KERNEL_ASSERT(self == process_self() && !self->block_q && !self->timeout.expire);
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

    self->wait_kind = kind;
    if (self->is_signalled && kind != WAIT_HOST_LOCK)
        return EINTR;

    self->state = !queue ? PROC_DELAY : until == NEVER ? PROC_WAIT : PROC_TIMED_WAIT;
    self->child_pid_floor = 0;
    if (until != NEVER) {
        self->timeout_is_calendar = deadline->is_calendar;
        smpk_timeout_start(&self->timeout, until, time_out);
    }
    if (queue) {
        first_waiter(queue);
        self->block_q = queue;
        join_queue(self);
    }
    kernel_event(EVENT_WAIT, self, NULL, kind);
    if (lock_awaited_by(self))
        smpk_lock_waiter_joined(self);

    smpk_schedule(self, SWITCH_BLOCKED);
    return self->wait_result;
}

int smpk_wait_in_turn(struct process_struct *self, struct queue *queue, enum wait_kind kind,
                      const struct deadline *deadline)
{
    int result = block(self, queue, kind, deadline);

    /* A port has its call to the host to call off, before a handler may run. */
    if (result == EINTR && !wait_is_in_host(kind))
        return smpk_hooks.signalled(self, deadline);
    return result;
}

static void tell_rwlock(const struct process_struct *waiter, struct queue *queue)
{
    if (waiter->wait_kind == WAIT_READ_LOCK || waiter->wait_kind == WAIT_WRITE_LOCK)
        smpk_hooks.rwlock_changed(queue);
}

void smpk_wake(struct process_struct *p, int result)
{
    struct lock *lock = lock_awaited_by(p);
    struct queue *queue = p->block_q;

    KERNEL_ASSERT(process_is_blocked(p));
    if (queue)
        smpk_queue_remove(queue, p);
    p->block_q = NULL;
    p->wait_result = result;
    smpk_timeout_stop(&p->timeout);
    kernel_event(EVENT_WAKE, p, NULL, (uintptr_t)result);
    smpk_sched_ready(p);

    /* The waiter may have no CPU for long, so what its leaving changes is done here. */
    if (lock)
        smpk_priority_update(smpk_lock_heir(lock));
    if (result)
        tell_rwlock(p, queue);
}

void smpk_wait_change_priority(struct process_struct *p, int priority)
{
    smpk_queue_remove(p->block_q, p);
    p->priority = priority;
    p->ticket = smpk_new_ticket();
    join_queue(p);
    tell_rwlock(p, p->block_q);
}

unsigned smpk_count_waiters(struct queue *queue)
{
    unsigned count = 0;

    first_waiter(queue);
    for_each_group (head, queue)
        for_each_in_group (p, head)
            count++;
    return count;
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

static void catch_up_with_calendar(void)
{
    if (smpk_hooks.calendar_moves)
        smpk_hooks.calendar_moves();
    smpk_timeouts_expire();
}

void smpk_calendar_set_offset(int64_t offset)
{
    int64_t step = offset - smpk_calendar_offset();

    catch_up_with_calendar(); /* or a step back would undo what is due already */
    calendar_adjustment += step;
    for_each_process (p) {
        if (p->timeout.expire && p->timeout_is_calendar) {
            smpk_timeout_stop(&p->timeout);
            smpk_timeout_start(&p->timeout, time_add(p->timeout.deadline, -step), time_out);
        }
    }
    catch_up_with_calendar();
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
