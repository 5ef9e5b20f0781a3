/*
 * One ready queue serves all CPUs. Each CPU chooses for itself, in smpk_schedule(), and always
 * takes the most urgent process that may run there.
 *
 * The invariant: no ready process waits while a CPU that it may use runs something less urgent,
 * unless that CPU has been told to choose again. aim() does the telling, whenever a process joins
 * the queue or is passed over.
 */
#include "scheduler.h"

#include "ready.h"
#include "report.h"
#include "run_time.h"

static struct process_struct *current_process[NUM_CPUS];
static struct process_struct idle_process[NUM_CPUS];
static struct cpu cpus[NUM_CPUS];
static struct ready_queue ready_queue;
static unsigned cpu_count;
static int64_t tick_ns;

#define for_each_cpu(cpu) for (struct cpu * (cpu) = cpus; (cpu) < cpus + cpu_count; (cpu)++)

static void request_reschedule(struct cpu *cpu, enum switch_reason reason)
{
    if (!cpu->reschedule && cpu != process_self()->cpu)
        smpk_hal_interrupt_cpu(cpu->id);
    if (cpu->reschedule < reason)
        cpu->reschedule = reason;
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

    while (p && (cpu = choose_cpu(p))) {
        struct process_struct *displaced = release_claim(cpu);

        cpu->incoming = p;
        p->aimed_at = cpu;
        request_reschedule(cpu, SWITCH_PREEMPTED);
        p = displaced;
    }
}

static inline void enqueue(struct process_struct *p, bool at_front)
{
    p->state = PROC_READY;
    ready_add(&ready_queue, p, at_front);
}

static inline void dequeue(struct process_struct *p)
{
    ready_remove(&ready_queue, p);
    if (p->aimed_at)
        release_claim(p->aimed_at);
}

static void check_for_deadlock(void)
{
    /* Devices come first: a line claimed after this shows below, as a critical section. */
    if (smpk_timeouts_pending() || smpk_hal_irq_possible())
        return;
    for_each_cpu (cpu) {
        const struct process_struct *running = current_process[cpu->id];

        if (!process_is_idle(running) || running->critical_depth || cpu->reschedule)
            return;
    }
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

    if (!other || self->state != PROC_READY || !(self->affinity & self->cpu->bit) ||
        (self->affinity & other->bit) || (other->waited_for_by & self->cpu->bit))
        return false;
    other->waited_for_by |= self->cpu->bit;
    return true;
}

/* Takes from the queue the most urgent process for the CPU that `self` is giving up. */
static struct process_struct *take_next(const struct process_struct *self)
{
    for_each_ready (p, &ready_queue) {
        if ((p->affinity & self->cpu->bit) && !leave_to_its_cpu(p, self)) {
            dequeue(p);
            return p;
        }
    }
    return &idle_process[self->cpu->id];
}

/* The only place where threads are switched. It may return on another CPU. */
void smpk_schedule(struct process_struct *self, enum switch_reason reason)
{
    struct cpu *cpu = self->cpu;
    struct process_struct *passed_over = release_claim(cpu);

    cpu->reschedule = SWITCH_NONE;
    if (self->state == PROC_RUN && !process_is_idle(self))
        enqueue(self, reason == SWITCH_PREEMPTED);

    struct process_struct *next = take_next(self);

    if (next != self) {
        run_time_charge(self);
        next->switches++;
        cpu->last_switch = reason;
        kernel_event(EVENT_SWITCH, self, next, reason);
        if (smpk_hooks.switched)
            smpk_hooks.switched(next);
    }
    next->state = PROC_RUN;
    next->cpu = cpu;
    current_process[cpu->id] = next;

    /* Nothing that these displace can outrank `next` here, so this CPU's choice stands. */
    if (passed_over != next)
        aim(passed_over);
    if (self->state == PROC_READY && self->affinity != cpu->bit)
        aim(self);
    if (process_is_idle(next))
        check_for_deadlock();
    if (next != self)
        smpk_hal_switch(&self->process_context, &next->process_context);
}

void smpk_sched_ready(struct process_struct *p)
{
    enqueue(p, false);
    aim(p);
}

void smpk_sched_change(struct process_struct *p, int priority, uint32_t affinity, bool to_back)
{
    bool queued = p->state == PROC_READY;

    if (queued)
        dequeue(p);
    p->priority = priority;
    p->affinity = affinity;
    if (queued) {
        enqueue(p, !to_back);
        aim(p);
    } else if (p->state == PROC_RUN) {
        request_reschedule(p->cpu, to_back ? SWITCH_YIELDED : SWITCH_PREEMPTED);
    }
}

int smpk_kernel_leave(struct process_struct *self, int result)
{
    /* A caller that was masked is a handler or a critical section: its end does the switching. */
    bool was_masked = self->was_masked;
    bool may_switch = self->cpu && !was_masked;

    if (may_switch && self->cpu->reschedule)
        smpk_schedule(self, self->cpu->reschedule);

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

    smpk_hal_lock();
    if (tick)
        kernel_event(EVENT_TICK, self, NULL, 0);
    smpk_timeouts_expire();
    if (tick)
        request_reschedule(self->cpu,
                           process_has_time_slice(self) ? SWITCH_SLICE_ENDED : SWITCH_PREEMPTED);
    if (process_is_idle(self))
        smpk_schedule(self, SWITCH_PREEMPTED);
    else if (self->cpu->reschedule)
        smpk_schedule(self, self->cpu->reschedule);
    smpk_hal_unlock();
}

bool smpk_thread_must_exit(const struct process_struct *p)
{
    return (p->killed || (p->cancel_pending && p->cancel_async && !p->cancel_disabled)) &&
           !p->exit_holds;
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
    ready_queue = (struct ready_queue){0};
    cpu_count = 0;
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
    for_each_process (p)
        if (count < most && p->state == PROC_READY && !p->aimed_at &&
            p->priority >= self->priority && (p->affinity & self->cpu->bit))
            rivals[count++] = p;
    return count;
}

bool smpk_sched_has_ready(void)
{
    const volatile uint32_t *occupied = ready_queue.occupied;

    for (int word = 0; word < READY_WORDS; word++)
        if (occupied[word])
            return true;
    return false;
}

unsigned smpk_cpu_count(void)
{
    return cpu_count ? cpu_count : 1;
}

uint32_t smpk_cpu_mask(void)
{
    return UINT32_MAX >> (32 - smpk_cpu_count());
}

int64_t smpk_tick_ns(void)
{
    return tick_ns;
}
