#include "lock.h"

#include "report.h"

static const struct mutex *mutex_of(const struct lock *lock)
{
    return (const struct mutex *)lock;
}

struct process_struct *smpk_lock_owner(const struct lock *lock)
{
    return smpk_process_by_id(smpk_hal_load(&lock->word) & ~LOCK_CONTENDED);
}

struct process_struct *smpk_lock_heir(const struct lock *lock)
{
    if (!lock || mutex_of(lock)->protocol != SMPK_PTHREAD_PRIO_INHERIT)
        return NULL;
    return smpk_lock_owner(lock);
}

static int priority_lent_by(struct lock *lock)
{
    if (mutex_of(lock)->protocol == SMPK_PTHREAD_PRIO_PROTECT)
        return mutex_of(lock)->ceiling;
    if (mutex_of(lock)->protocol == SMPK_PTHREAD_PRIO_INHERIT && first_waiter(&lock->waiters))
        return lock->waiters.first->priority;
    return PRIORITY_OTHER;
}

/* Derived afresh each time, so the order of unlocks and timeouts cannot matter. */
static int priority_due_to(const struct process_struct *p)
{
    int priority = p->is_urgent ? PRIORITY_URGENT : p->base_priority;

    for (int list = OWNED_WITH_PROTOCOL; list <= OWNED_ROBUST; list++) {
        for (struct lock *lock = p->owned[list]; lock; lock = lock->next) {
            int lent = priority_lent_by(lock);

            if (priority < lent)
                priority = lent;
        }
    }
    return priority;
}

void smpk_priority_update(struct process_struct *p)
{
    ASSERT_LOCKED();

    /* This ends in a cycle too: going round, the priorities soon stop changing. */
    for (; p; p = smpk_lock_heir(lock_awaited_by(p))) {
        int priority = priority_due_to(p);

        if (priority == p->priority)
            return;
        if (p->block_q)
            smpk_wait_change_priority(p, priority);
        else
            smpk_sched_change(p, priority, p->affinity);
    }
}

static struct lock **list_for(struct process_struct *owner, const struct lock *lock)
{
    return &owner->owned[mutex_of(lock)->robustness ? OWNED_ROBUST : OWNED_WITH_PROTOCOL];
}

void smpk_lock_adopt(struct process_struct *owner, struct lock *lock)
{
    if (!owner->id)
        return;
    lock->next = *list_for(owner, lock);
    *list_for(owner, lock) = lock;
    smpk_priority_update(owner);
}

void smpk_lock_disown(struct process_struct *owner, struct lock *lock)
{
    for (struct lock **link = list_for(owner, lock); *link; link = &(*link)->next) {
        if (*link == lock) {
            *link = lock->next;
            smpk_priority_update(owner);
            return;
        }
    }
}

/* The thread without which `p` can never go on, or NULL. */
static struct process_struct *needed_by(const struct process_struct *p)
{
    bool can_be_cancelled = p->cancel_async && process_is_cancellable(p);

    if (p->state != PROC_WAIT || !lock_awaited_by(p) || can_be_cancelled)
        return NULL;
    return smpk_lock_owner(lock_awaited_by(p));
}

void smpk_lock_waiter_joined(struct process_struct *waiter)
{
    /* Each cycle is reported as it closes, so the walk meets no other. */
    for (struct process_struct *p = needed_by(waiter); p; p = needed_by(p))
        if (p == waiter)
            smpk_report_deadlock("mutex owners wait for each other");
    smpk_priority_update(smpk_lock_heir(lock_awaited_by(waiter)));
}
