/*
 * The scheduler's own source, with a check put before each switch and each unlock, which is after
 * every decision. Linked ahead of the library, it takes the place of the library's copy.
 */
#include "checked_scheduler.h"

#include "kernel/core/lock.h"

volatile unsigned long checks_made;
unsigned checked_case;

static uint32_t told; /* the CPUs that are sure to act on their `reschedule` */

static void check_everything(void);

static void checked_switch(struct hal_context *from, struct hal_context *to)
{
    check_everything();
    smpk_hal_switch(from, to);
}

static void checked_unlock(void)
{
    const struct process_struct *self = process_self();

    /* A handler or a critical section switches as it ends. */
    if (self->cpu && self->was_masked)
        told |= self->cpu->bit;
    check_everything();
    smpk_hal_unlock();
}

static void noted_interrupt(unsigned cpu)
{
    told |= UINT32_C(1) << cpu;
    smpk_hal_interrupt_cpu(cpu);
}

#undef smpk_hal_switch
#undef smpk_hal_unlock
#undef smpk_hal_interrupt_cpu
#define smpk_hal_switch checked_switch
#define smpk_hal_unlock checked_unlock
#define smpk_hal_interrupt_cpu noted_interrupt
#include "kernel/core/scheduler.c" /* NOLINT(bugprone-suspicious-include) */

int own_priority_in_force(void)
{
    struct process_struct *self = kernel_lock();

    return smpk_kernel_leave(self, self->priority);
}

static void require(bool holds, const struct process_struct *p, const char *invariant)
{
    if (holds)
        return;
    smpk_hal_print("An invariant is broken in program ");
    smpk_print_number(checked_case);
    smpk_hal_print(":\n");
    smpk_print_thread_table();
    smpk_report_failure(p, invariant);
}

/* Returns its length. A process has one pair of links, so one in a sound ring is in no other. */
static int check_queue(const struct queue *queue, const struct process_struct *member)
{
    bool found = false;
    int length = 0;

    for_each_group (head, queue) {
        const struct process_struct *later = head->next_group;

        require(!later || later->priority < head->priority ||
                    (later->priority == head->priority && later->group < head->group),
                head, "groups are in order");
        for_each_in_group (q, head) {
            require(++length <= MAX_PROCS && q->next && q->next->prev == q, q, "a group is a ring");
            require(q->is_allocated && q->block_q == (queue == &ready_queue ? NULL : queue), q,
                    "a thread is on one queue only");
            require(q->priority == head->priority && q->group == head->group, q,
                    "a group is of equals");
            require(q == head || q->prev->ticket < q->ticket, q, "a group is in order");
            found |= q == member;
        }
    }
    require(found || !member, member, "a thread that waits is on its queue");
    return length;
}

static void check_ready_queue(void)
{
    int queued = check_queue(&ready_queue, NULL);

    for_each_process (p)
        queued -= p->state == PROC_READY;
    require(!queued, process_self(), "the ready queue holds the ready threads and no others");
}

static void check_cpu(const struct cpu *cpu)
{
    const struct process_struct *running = current_process[cpu->id];

    if (!cpu->reschedule)
        told &= ~cpu->bit;
    require(running->state == PROC_RUN && running->cpu == cpu, running, "a thread has one CPU");
    require(!cpu->reschedule || (told & cpu->bit), running, "a CPU is told to choose again");
    require(process_is_idle(running) || (running->affinity & cpu->bit) || cpu->reschedule, running,
            "a thread runs only where it may");
    require(!cpu->incoming || (cpu->incoming->aimed_at == cpu && cpu->reschedule), running,
            "a CPU comes for the thread that is aimed at it");
}

static void check_is_not_kept_waiting(const struct process_struct *p)
{
    if (p->aimed_at) {
        require(p->aimed_at->incoming == p && (p->affinity & p->aimed_at->bit), p,
                "a thread is aimed at a CPU that expects it");
        return;
    }
    for_each_cpu (cpu)
        require(!(p->affinity & cpu->bit) || cpu->reschedule ||
                    current_process[cpu->id]->priority >= p->priority,
                p, "no CPU idles or runs less urgent work while an eligible thread waits");
}

static void check_state(const struct process_struct *p)
{
    bool has_queue = p->state == PROC_WAIT || p->state == PROC_TIMED_WAIT;

    require(has_queue == (p->block_q != NULL), p, "only a waiting thread has a wait queue");
    require(p->state == PROC_DELAY || (p->state == PROC_TIMED_WAIT) == (p->timeout.expire != NULL),
            p, "only a timed wait has a timeout");
    require(p->state == PROC_READY || !p->aimed_at, p, "only a ready thread is aimed at a CPU");
    if (has_queue) {
        check_queue(p->block_q, p);
    } else if (p->state == PROC_READY) {
        check_queue(&ready_queue, p);
        require(p->group == p->affinity, p, "ready threads are grouped by affinity");
        check_is_not_kept_waiting(p);
    } else {
        require(!p->next, p, "a thread that waits for nothing is on no queue");
        require(p->state != PROC_RUN || current_process[p->cpu->id] == p, p,
                "a running thread is on its CPU");
    }
}

static int higher(int a, int b)
{
    return a > b ? a : b;
}

/* Inheritance is worked out from the waiters' side, where the kernel works from the owner's. */
static void check_priority(const struct process_struct *p)
{
    int due = p->is_urgent ? PRIORITY_URGENT : p->base_priority;

    for (const struct lock *lock = p->owned[OWNED_WITH_PROTOCOL]; lock; lock = lock->next) {
        const struct mutex *mutex = (const struct mutex *)lock;

        require(smpk_lock_owner(lock) == p, p, "a thread lists only the mutexes that it owns");
        if (mutex->protocol == SMPK_PTHREAD_PRIO_PROTECT)
            due = higher(due, mutex->ceiling);
    }
    for_each_process (waiter) {
        const struct mutex *mutex = (const struct mutex *)lock_awaited_by(waiter);

        if (mutex && mutex->protocol == SMPK_PTHREAD_PRIO_INHERIT &&
            smpk_lock_owner(&mutex->lock) == p)
            due = higher(due, waiter->priority);
    }
    require(p->priority == due, p, "inherited priorities are exact");
}

static void check_everything(void)
{
    if (!cpu_count)
        return;
    checks_made++;
    for_each_cpu (cpu)
        check_cpu(cpu);
    for_each_process (p) {
        check_state(p);
        if (p->state != PROC_NEW && p->state != PROC_DEAD)
            check_priority(p);
    }
    check_ready_queue();
}
