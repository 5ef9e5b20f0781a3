/*
 * One ready queue serves all CPUs. Each CPU chooses for itself, in smpk_schedule(), and always
 * takes the most urgent process that may run there.
 *
 * The invariant: no ready process waits while a CPU that it may use runs something less urgent,
 * or runs an equal that could move to such a CPU, unless a CPU has been told to choose again. aim()
 * does the telling, whenever a process joins the queue or is passed over.
 */
#include "scheduler.h"

#include "queue.h"
#include "report.h"
#include "run_time.h"

static struct process_struct *current_process[NUM_CPUS];
static struct process_struct idle_process[NUM_CPUS];
static struct cpu cpus[NUM_CPUS];
static struct queue ready_queue; /* grouped by affinity */
static unsigned cpu_count;
static uint32_t all_cpus = 1;
static int64_t tick_ns;

#define for_each_cpu(cpu) for (struct cpu * (cpu) = cpus; (cpu) < cpus + cpu_count; (cpu)++)

static void request_reschedule(struct cpu *cpu, enum switch_reason reason)
{
    if (!cpu->reschedule && cpu != process_self()->cpu)
        smpk_hal_interrupt_cpu(cpu->id);
    if (cpu->reschedule < reason)
        cpu->reschedule = reason;
}

static const struct process_struct *claimant_of(const struct cpu *cpu)
{
    return cpu->incoming ? cpu->incoming : current_process[cpu->id];
}

/* The priority to beat. Counting `incoming` keeps two wake-ups from landing on one CPU. */
static int claim_on(const struct cpu *cpu)
{
    const struct process_struct *running = current_process[cpu->id];

    if (cpu->incoming)
        return cpu->incoming->priority;
    return running->state == PROC_RUN ? running->priority : PRIORITY_IDLE;
}

/* The CPU with the least urgent work that `p` may displace, or NULL. */
static struct cpu *choose_cpu(const struct process_struct *p)
{
    struct cpu *here = process_self()->cpu;
    struct cpu *best = NULL;
    int lowest = p->priority;
    uint32_t left = p->affinity;

    /* This CPU wins a tie, since it needs no interrupt. */
    if (here && (left & here->bit)) {
        left ^= here->bit;
        if (claim_on(here) < lowest) {
            best = here;
            lowest = claim_on(here);
        }
    }
    for (struct cpu *cpu = cpus; left && lowest != PRIORITY_IDLE; cpu++, left >>= 1) {
        if ((left & 1) && claim_on(cpu) < lowest) {
            best = cpu;
            lowest = claim_on(cpu);
        }
    }
    return best;
}

/*
 * For a pinned process that may displace nothing: a CPU whose equal work can move to where there is
 * less urgent work, perhaps by way of further equals. The nearest is found, so such moves end.
 */
static struct cpu *choose_cpu_to_vacate(const struct process_struct *p)
{
    uint32_t open = 0;

    for_each_cpu (cpu)
        if (claim_on(cpu) < p->priority)
            open |= cpu->bit;
    for (uint32_t reached = 0; reached != open;) {
        reached = open;
        for_each_cpu (cpu) {
            const struct process_struct *q = claimant_of(cpu);

            if (q == p || claim_on(cpu) != p->priority || !(q->affinity & reached))
                continue;
            if (p->affinity & cpu->bit)
                return cpu;
            open |= cpu->bit;
        }
    }
    return NULL;
}

/* Mostly there is none, which spares the search. */
static bool has_movable_equal(const struct process_struct *p)
{
    for (const struct cpu *cpu = cpus; cpu < cpus + cpu_count && cpu->bit <= p->affinity; cpu++) {
        const struct process_struct *q = claimant_of(cpu);

        if ((p->affinity & cpu->bit) && q->priority == p->priority && q->affinity != cpu->bit)
            return true;
    }
    return false;
}

static struct cpu *find_cpu(const struct process_struct *p)
{
    struct cpu *cpu = choose_cpu(p);

    return cpu || p->affinity == all_cpus || !has_movable_equal(p) ? cpu : choose_cpu_to_vacate(p);
}

/* Returns the process that `cpu` was to come for, if any. The CPU will still choose again. */
static struct process_struct *release_claim(struct cpu *cpu)
{
    struct process_struct *p = cpu->incoming;

    if (p)
        p->aimed_at = NULL;
    cpu->incoming = NULL;
    cpu->waited_for_by = 0;
    return p;
}

/* Tells a CPU to come for `p`, and then another to come for the process that this displaces. */
static void aim(struct process_struct *p)
{
    struct cpu *cpu;

    while (p && (cpu = find_cpu(p))) {
        struct process_struct *displaced = release_claim(cpu);

        cpu->incoming = p;
        p->aimed_at = cpu;
        request_reschedule(cpu, SWITCH_PREEMPTED);
        p = displaced;
    }
}

static void enqueue(struct process_struct *p)
{
    p->state = PROC_READY;
    p->group = p->affinity;
    smpk_queue_add(&ready_queue, p);
}

static void dequeue(struct process_struct *p)
{
    KERNEL_ASSERT(p->state == PROC_READY);
    smpk_queue_remove(&ready_queue, p);
    if (p->aimed_at)
        release_claim(p->aimed_at);
}

static bool is_all_idle(void)
{
    for_each_cpu (cpu) {
        const struct process_struct *running = current_process[cpu->id];

        if (!process_is_idle(running) || running->critical_depth || cpu->reschedule)
            return false;
    }
    return true;
}

/* A line that is claimed while the port is asked shows in the second look, as a critical section.
 */
static void check_for_deadlock(void)
{
    if (!smpk_timeout_earliest() && is_all_idle() && !smpk_hal_may_wake() && is_all_idle())
        smpk_report_deadlock("no thread can ever run again");
}

/*
 * Whether `p` is best left to the CPU that is coming for it: taken here, it would displace `self`,
 * which can stay here but not go there. That CPU is waited for only once, since it may be stuck in
 * a call to the host.
 */
static bool leave_to_its_cpu(const struct process_struct *p, const struct process_struct *self)
{
    struct cpu *other = p->aimed_at;

    /* An equal that has a CPU coming is not what `self` is making way for. */
    if (self->state == PROC_RUN)
        return other && p->priority == self->priority;
    if (!other || self->state != PROC_READY || !(self->affinity & self->cpu->bit) ||
        (self->affinity & other->bit) || (other->waited_for_by & self->cpu->bit))
        return false;
    other->waited_for_by |= self->cpu->bit;
    return true;
}

/* Takes from the queue the most urgent process for the CPU that `self` is giving up. */
static struct process_struct *take_next(const struct process_struct *self)
{
    struct process_struct *best = NULL;

    for_each_group (head, &ready_queue) {
        struct process_struct *p = head->affinity & self->cpu->bit ? head : NULL;

        if (best && head->priority < best->priority)
            break;
        while (p && leave_to_its_cpu(p, self))
            p = next_in_group(head, p);
        if (p && (!best || p->ticket < best->ticket))
            best = p;
    }
    if (!best)
        return &idle_process[self->cpu->id];
    dequeue(best);
    return best;
}

/* Gives the CPU of `last` its next process, and finds CPUs for those that this leaves waiting. */
static struct process_struct *choose_next(struct process_struct *last, enum switch_reason reason)
{
    struct cpu *cpu = last->cpu;
    struct process_struct *passed_over = release_claim(cpu);
    struct process_struct *next = NULL;

    cpu->reschedule = SWITCH_NONE;
    if (last->state == PROC_RUN && !process_is_idle(last)) {
        if (passed_over && passed_over->priority == last->priority && find_cpu(last))
            next = take_next(last); /* it makes way for a pinned equal */
        last->ticket = reason == SWITCH_PREEMPTED ? -smpk_new_ticket() : smpk_new_ticket();
        enqueue(last);
    }
    if (!next)
        next = take_next(last);
    next->state = PROC_RUN;
    next->cpu = cpu;
    current_process[cpu->id] = next;

    if (last->state == PROC_READY)
        aim(last);
    if (passed_over != next)
        aim(passed_over);

    /* What this CPU now runs may let another make way. */
    for (struct process_struct *p = ready_queue.first; p && p->priority >= next->priority;
         p = p->next_group)
        if (p->affinity != all_cpus && !p->aimed_at)
            aim(p);
    return next;
}

/*
 * A slice is one tick of the thread's own running time. It ends at the nearest tick, or at a
 * preemption if no tick finds the thread running; the difference is carried into its next slice.
 */
static enum switch_reason spend_slice(struct process_struct *self, enum switch_reason reason)
{
    long length = smpk_hal_tick_counts();
    long used = self->slice_used;

    self->slice_used = 0;
    if (reason > SWITCH_TICKED)
        return reason;
    if (!process_has_time_slice(self))
        return SWITCH_PREEMPTED;
    if (used < (reason == SWITCH_TICKED ? length >> 1 : length)) {
        self->slice_used = used;
        return SWITCH_PREEMPTED;
    }
    if (used - length < length)
        self->slice_used = used - length;
    return SWITCH_SLICE_ENDED;
}

/* The only place where threads are switched. It may return on another CPU. */
void smpk_schedule(struct process_struct *self, enum switch_reason reason)
{
    struct cpu *cpu = self->cpu;

    KERNEL_ASSERT(self == process_self() && self == current_process[cpu->id]);
    KERNEL_ASSERT((self->state == PROC_RUN) == (reason < SWITCH_BLOCKED) && !self->critical_depth);
    run_time_charge(self);
    reason = spend_slice(self, reason);

    /* The first choice may have to make way at once. */
    struct process_struct *next = choose_next(self, reason);
    while (cpu->reschedule)
        next = choose_next(next, SWITCH_PREEMPTED);

    if (next != self) {
        next->switches++;
        cpu->last_switch = reason;
        kernel_event(EVENT_SWITCH, self, next, reason);
        if (smpk_hooks.switched)
            smpk_hooks.switched(next);
    }
    if (process_is_idle(next))
        check_for_deadlock();
    if (next != self)
        smpk_hal_switch(&self->process_context, &next->process_context);
    ASSERT_LOCKED();
}

void smpk_sched_ready(struct process_struct *p)
{
    KERNEL_ASSERT(p->state != PROC_RUN && p->state != PROC_DEAD && !p->block_q);
    p->ticket = smpk_new_ticket();
    enqueue(p);
    aim(p);
}

void smpk_sched_change(struct process_struct *p, int priority, uint32_t affinity)
{
    bool queued = p->state == PROC_READY;

    ASSERT_LOCKED();
    KERNEL_ASSERT(!p->block_q || priority == p->priority);
    if (queued) {
        dequeue(p);

        /* POSIX: raised, it goes behind its new equals; lowered, ahead of them. */
        if (priority != p->priority)
            p->ticket = priority > p->priority ? smpk_new_ticket() : -smpk_new_ticket();
    }
    p->priority = priority;
    p->affinity = affinity;
    if (queued) {
        enqueue(p);
        aim(p);
    } else if (p->state == PROC_RUN) {
        request_reschedule(p->cpu, SWITCH_PREEMPTED);
    }
}

void smpk_sched_send_back(struct process_struct *p)
{
    ASSERT_LOCKED();
    if (p->state == PROC_READY) {
        dequeue(p);
        smpk_sched_ready(p);
    } else if (p->state == PROC_RUN) {
        request_reschedule(p->cpu, SWITCH_YIELDED);
    }
}

int smpk_kernel_leave(struct process_struct *self, int result)
{
    /* A caller that was masked is a handler or a critical section: its end does the switching. */
    bool was_masked = self->was_masked;
    bool may_switch = self->cpu && !was_masked;

    ASSERT_LOCKED();
    KERNEL_ASSERT(self == process_self() && (!self->cpu || self->state == PROC_RUN));
    if (may_switch && self->cpu->reschedule)
        smpk_schedule(self, self->cpu->reschedule);
    if (may_switch && self->is_signalled)
        smpk_hooks.signalled(self, false);

    bool must_exit = may_switch && (result == ECANCELED || smpk_thread_must_exit(self));

    smpk_hal_unlock();
    smpk_hal_restore(was_masked);
    if (must_exit)
        smpk_thread_cancelled();
    smpk_hal_checkpoint(NULL);
    return result;
}

void smpk_kernel_interrupt(bool tick)
{
    struct process_struct *self = process_self();

    KERNEL_ASSERT(smpk_hal_is_masked() && self->cpu && !self->critical_depth);
    smpk_hal_lock();
    if (tick)
        kernel_event(EVENT_TICK, self, NULL, 0);
    smpk_timeouts_expire();
    if (tick)
        request_reschedule(self->cpu, SWITCH_TICKED);
    if (process_is_idle(self))
        smpk_schedule(self, SWITCH_PREEMPTED);
    else if (self->cpu->reschedule)
        smpk_schedule(self, self->cpu->reschedule);
    smpk_hal_unlock();
}

bool smpk_thread_must_exit(const struct process_struct *p)
{
    if (p->exit_holds)
        return false;
    return p->killed || (p->cancel_pending && p->cancel_async && !p->cancel_disabled);
}

/* It never looks for work: an interrupt brings that. */
static void *idle_task(void *unused)
{
    (void)unused;
    for (;;)
        smpk_hal_idle();
    return NULL;
}

int smpk_sched_init(const struct boot_options *options)
{
    cpu_count = options->cpus;
    tick_ns = options->tick_ns;
    for (unsigned id = 0; id < cpu_count; id++) {
        struct process_struct *idle = &idle_process[id];

        cpus[id] = (struct cpu){.id = id, .bit = UINT32_C(1) << id};
        cpus[id].switched_at = smpk_hal_counter();
        *idle = (struct process_struct){
            .state = PROC_RUN,
            .pid = NO_PID,
            .priority = PRIORITY_IDLE,
            .cpu = &cpus[id],
            .entry = idle_task,
            .stack_size = IDLE_STACK_SIZE,
            .name = "idle",
        };
        current_process[id] = idle;
        all_cpus |= cpus[id].bit;
        if (!smpk_hal_context_create(&idle->process_context, NULL, idle->stack_size))
            return ENOMEM;
    }
    return 0;
}

void smpk_sched_clear(void (*destroy)(struct hal_context *))
{
    for_each_cpu (cpu) {
        destroy(&idle_process[cpu->id].process_context);
        current_process[cpu->id] = NULL;
    }
    ready_queue = (struct queue){0};
    cpu_count = 0;
    all_cpus = 1;
}

struct process_struct *smpk_sched_current(unsigned cpu)
{
    return current_process[cpu];
}

struct process_struct *smpk_sched_idle(unsigned cpu)
{
    return &idle_process[cpu];
}

struct process_struct *smpk_sched_upcoming(unsigned cpu)
{
    struct process_struct *running = current_process[cpu];

    return cpus[cpu].incoming && !running->critical_depth ? cpus[cpu].incoming : running;
}

int smpk_sched_rivals(const struct process_struct **rivals, int most)
{
    const struct process_struct *self = process_self();
    int count = 0;

    if (!process_has_time_slice(self) || self->critical_depth)
        return 0;
    for_each_group (head, &ready_queue) {
        if (head->priority < self->priority)
            break;
        for (struct process_struct *p = head->affinity & self->cpu->bit ? head : NULL;
             p && count < most; p = next_in_group(head, p))
            if (!p->aimed_at)
                rivals[count++] = p;
    }
    return count;
}

bool smpk_sched_has_ready(void)
{
    return *(struct process_struct *const volatile *)&ready_queue.first != NULL;
}

unsigned smpk_cpu_count(void)
{
    return cpu_count ? cpu_count : 1;
}

uint32_t smpk_cpu_mask(void)
{
    return all_cpus;
}

int64_t smpk_tick_ns(void)
{
    return tick_ns;
}
