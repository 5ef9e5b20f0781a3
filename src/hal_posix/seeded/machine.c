/*
 * Each CPU has its own time, which its steps advance, and may run only while that is less than a
 * tick ahead of the slowest busy CPU's. The clock that programs read is the latest of them all.
 * Within those bounds the strategy decides. It never picks a thread: the scheduler does that.
 *
 * A paused CPU stands still while the others run. If none can, the clock moves on to the next
 * timeout or tick, and so that interrupt lands exactly where the CPU paused.
 */
#include "machine.h"

#include "hal_posix/context/context.h"
#include "hal_posix/cpu/run.h"
#include "hal_posix/linux/calls.h"
#include "hal_posix/signals/fault.h"
#include "hal_posix/waits/wait.h"
#include "kernel/hal.h"
#include "outside.h"
#include "script.h"
#include "watchdog.h"

#define START_NS (1000 * (int64_t)NS_PER_SECOND)
#define EPOCH_NS (1577836800 * (int64_t)NS_PER_SECOND - START_NS) /* runs begin as 2020 does */
#define END_OF_TIME (NEVER - (INT64_C(1) << 52)) /* leaves room to add some ticks */

enum {
    LEAST_STEP_NS = 16,
    MOST_STEP_NS = 24,
    STEPS_PER_CALL = 5,
    STEPS_PER_RELAX = 50,
    MOST_STEPS_PER_TICK = 100, /* what serving one takes */

    MOST_RIVALS = 64, /* the ready threads, next in line, whose ranks a running one gives way to */

    LONG_RUN = 30000, /* steps */

    /* See write_off_lag. */
    FREE_TICKS = 1000,
    FREE_STEPS = 100000, /* or a thread that spins through each tick would make the run slow */
    WRITE_OFF_BURST = 4,
    TICKS_PER_WRITE_OFF = 16,
};

struct virtual_cpu {
    struct hal_context *context; /* where it left off; NULL until it first runs */
    int64_t time;
    int64_t next_tick;
    int64_t paused_until;
};

static struct virtual_machine {
    int64_t now, alarm, limit;
    int64_t tick_ns, step_ns;
    int64_t written_off_until;
    bool clock_was_read; /* by the program, or for one of its timeouts */
    uint64_t progress, runs_long_at;
    unsigned present;
    uint32_t busy, paused; /* sets of CPUs */

    /* Nothing need be decided while the same thread runs, and neither of these times has come. */
    const struct hal_context *thread;
    int64_t next_event; /* on the clock */
    int64_t lead_limit; /* in the present CPU's time */

    struct virtual_cpu cpus[NUM_CPUS];
} machine;

bool smpk_preempt_sees_accesses;
const struct watcher *smpk_watcher;

#define for_each_member(id, set)                                                          \
    for (uint32_t rest_ = (set), id; rest_ && ((id) = (uint32_t)__builtin_ctz(rest_), 1); \
         rest_ &= rest_ - 1)

static uint32_t bit(unsigned id)
{
    return UINT32_C(1) << id;
}

static int64_t later(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static void interrupt(unsigned cpu, unsigned cause)
{
    smpk_host_cpus[cpu].pending |= cause;
    machine.next_event = 0;
}

/* As in parallel mode: an idle CPU if there is one, else whichever busy one comes first. */
static void interrupt_any(uint32_t cpu_mask, unsigned cause)
{
    uint32_t cpus = cpu_mask & smpk_cpu_mask();
    uint32_t idle = cpus & ~machine.busy;

    for_each_member (id, idle ? bit(smpk_random_member(idle)) : cpus)
        interrupt(id, cause);
}

static void set_alarm(int64_t deadline)
{
    machine.clock_was_read = true;
    machine.alarm = earlier(machine.alarm, deadline);
    machine.next_event = earlier(machine.next_event, deadline);
}

static void move_tick_past_now(struct virtual_cpu *cpu)
{
    if (cpu->next_tick <= machine.now)
        cpu->next_tick =
            machine.now + machine.tick_ns - (machine.now - cpu->next_tick) % machine.tick_ns;
}

/* A CPU starts at the time of what woke it, so that delays do not add up along a chain of wakes. */
static void wake_interrupted_cpus(int64_t time)
{
    for_each_member (id, smpk_cpu_mask() & ~machine.busy) {
        struct virtual_cpu *cpu = &machine.cpus[id];

        if (smpk_host_cpus[id].pending) {
            machine.busy |= bit(id);
            cpu->time = time;
            move_tick_past_now(cpu);
        }
    }
}

static void deliver_events(void)
{
    if (machine.now >= machine.limit) {
        smpk_run_time_out();
        smpk_cpu_leave();
    }
    wake_interrupted_cpus(machine.cpus[machine.present].time);
    if (machine.now >= machine.alarm) {
        machine.alarm = NEVER;
        interrupt_any(UINT32_MAX, CAUSE_KERNEL);
        wake_interrupted_cpus(machine.now);
    }
    for_each_member (id, machine.paused)
        if (machine.cpus[id].paused_until <= machine.now)
            machine.paused &= ~bit(id);
}

/* The time that no CPU may pass until the slowest of these has moved. */
static int64_t lead_limit_of(uint32_t cpus)
{
    int64_t slowest = END_OF_TIME;

    for_each_member (id, cpus)
        slowest = earlier(slowest, machine.cpus[id].time);
    return slowest + machine.tick_ns;
}

static uint32_t runnable_cpus(void)
{
    int64_t limit = lead_limit_of(machine.busy);
    uint32_t cpus = 0;

    for_each_member (id, machine.busy & ~machine.paused)
        if (machine.cpus[id].time < limit)
            cpus |= bit(id);
    return cpus;
}

static void skip_idle_time(void)
{
    int64_t next = earlier(machine.alarm, machine.limit);
    int64_t idle_ns = next >= END_OF_TIME ? NEVER : next - machine.now;
    enum outside_news news = smpk_outside_await(&idle_ns, smpk_kernel_has_timeouts());

    if (news == OUTSIDE_HAS_NEWS) {
        machine.now += idle_ns;
        interrupt_any(UINT32_MAX, CAUSE_HOST);
        wake_interrupted_cpus(machine.now);
    } else if (news == OUTSIDE_IS_DEAD && (!smpk_kernel_has_timeouts() || next >= END_OF_TIME)) {
        smpk_kernel_lock();
        smpk_report_deadlock(smpk_kernel_has_timeouts()
                                 ? "no thread can run again before the clock runs out"
                                 : "no thread can ever run again");
    } else {
        machine.now = next;
    }
}

static unsigned first_to_tick(uint32_t cpus)
{
    unsigned first = (unsigned)__builtin_ctz(cpus);

    for_each_member (id, cpus)
        if (machine.cpus[id].next_tick < machine.cpus[first].next_tick)
            first = id;
    return first;
}

/* Every CPU that could run is paused. Moves on to an interrupt if one is near, or ends a pause. */
static void skip_paused_time(void)
{
    bool waits = smpk_strategy_is_patient() && smpk_sched_has_ready();
    unsigned id =
        waits ? first_to_tick(machine.paused) : smpk_strategy_choose(machine.paused, NUM_CPUS - 1);
    struct virtual_cpu *cpu = &machine.cpus[id];
    bool is_interrupted = smpk_host_cpus[id].pending != 0;
    bool has_choice = is_interrupted || (machine.paused != bit(id) && !waits);
    int64_t limit = lead_limit_of(machine.busy);
    int64_t event =
        earlier(machine.alarm, is_interrupted || smpk_sched_has_ready() ? cpu->next_tick : NEVER);

    if (event <= machine.now || event > limit || (has_choice && smpk_random_below(2))) {
        machine.paused &= ~bit(id);
        return;
    }
    machine.now = event;
    cpu->paused_until = event == cpu->next_tick ? event : limit;
}

static unsigned choose_cpu(void)
{
    for (;;) {
        deliver_events();

        uint32_t cpus = runnable_cpus();
        if (cpus)
            return smpk_strategy_choose(cpus, machine.present);
        if (machine.paused)
            skip_paused_time();
        else
            skip_idle_time();
    }
}

/* Sets out how far the present CPU can go before the next decision. */
static void begin_turn(void)
{
    struct virtual_cpu *cpu = &machine.cpus[machine.present];

    if (cpu->next_tick <= machine.now) {
        smpk_host_cpus[machine.present].pending |= CAUSE_TICK;
        move_tick_past_now(cpu);

        /* Or every tick could find a loop at the same place, such as with a mutex held. */
        cpu->time += (int64_t)smpk_random_below(
            (uint64_t)earlier(MOST_STEPS_PER_TICK * machine.step_ns, machine.tick_ns / 4));
    }
    machine.lead_limit = lead_limit_of(machine.busy & ~bit(machine.present));
    machine.next_event = earlier(earlier(machine.alarm, machine.limit), cpu->next_tick);
    for_each_member (id, machine.paused)
        machine.next_event = earlier(machine.next_event, machine.cpus[id].paused_until);
}

/* Masked and unlocked. Returns when this CPU is chosen again. */
static void take_turns(struct hal_context *self)
{
    unsigned own = machine.present;

    if (machine.progress >= machine.runs_long_at && smpk_port_hooks.runs_long)
        machine.runs_long_at = smpk_port_hooks.runs_long(machine.progress);
    machine.cpus[own].context = self;
    machine.present = choose_cpu();
    begin_turn();

    struct hal_context *next = machine.cpus[machine.present].context;
    if (!next)
        smpk_cpu_run(machine.present);
    else if (next != self)
        smpk_context_swap(self, next);
    machine.thread = self;
}

/* Whether ticks may be spent without the program being able to tell. */
static bool time_is_free(void)
{
    int64_t free_ns =
        earlier(FREE_TICKS * machine.tick_ns, smpk_run_limit_ns() / TICKS_PER_WRITE_OFF);

    return !machine.clock_was_read && machine.now - START_NS < free_ns &&
           machine.progress < FREE_STEPS;
}

/*
 * A CPU that has waited for its tick is a whole tick behind, and could not pause again. So if the
 * tick goes to another thread, it may be let off: freely while the program cannot tell, and after
 * that often enough for a bug that takes a few preemptions, but too seldom for a generous timeout.
 */
static void write_off_lag(struct virtual_cpu *cpu)
{
    int64_t interval = TICKS_PER_WRITE_OFF * machine.tick_ns;
    int64_t until = later(machine.written_off_until, machine.now) + interval;

    if (time_is_free()) {
        cpu->time = machine.now;
    } else if (until - machine.now <= WRITE_OFF_BURST * interval) {
        machine.written_off_until = until;
        cpu->time = machine.now;
    }
}

static bool tick_would_switch(void)
{
    return smpk_sched_rivals(&(const struct process_struct *){NULL}, 1);
}

static bool is_outranked(const struct process_struct *self)
{
    const struct process_struct *rivals[MOST_RIVALS];
    int count = smpk_sched_rivals(rivals, MOST_RIVALS);

    for (int i = 0; i < count; i++)
        if (smpk_strategy_outranks(rivals[i], self))
            return true;
    return false;
}

/* Masked. Returns whether the pause lasted until a tick that has another thread to switch to. */
static bool pause_cpu(struct hal_context *self)
{
    struct virtual_cpu *cpu = &machine.cpus[machine.present];

    cpu->paused_until = earlier(machine.now + smpk_strategy_pause_length(machine.tick_ns),
                                cpu->time + machine.tick_ns);
    machine.paused |= bit(machine.present);
    take_turns(self);
    if (!(self->cpu->pending & CAUSE_TICK) || !tick_would_switch())
        return false;
    write_off_lag(cpu);
    return true;
}

/* It ends unmasked. A young slice outlasts one tick. Returns whether the thread was switched. */
static bool pause_thread(struct hal_context *self)
{
    unsigned long switches = smpk_thread_switches(process_of(self));

    for (int ticks = 0; ticks < 2; ticks++) {
        smpk_hal_mask();

        bool has_rival = pause_cpu(self);
        smpk_hal_restore(false);
        if (smpk_thread_switches(process_of(self)) != switches)
            return true;
        if (!has_rival)
            break;
    }
    return false;
}

/* Round-robin brings a thread back in its turn, so to let another overtake, it idles each slice. */
static void stand_aside(struct hal_context *self)
{
    while (time_is_free() && is_outranked(process_of(self)) && pause_thread(self))
        continue;
}

/* The caller is about to take a step, which may have to wait for another thread's. */
static void keep_to_script(struct hal_context *self, bool was_masked)
{
    for (smpk_hal_mask(); smpk_script_holds_back(); smpk_hal_mask()) {
        uint32_t elsewhere = smpk_script_next_cpu() & ~bit(machine.present);

        machine.paused &= ~elsewhere;
        if (elsewhere)
            take_turns(self);
        else if (was_masked)
            pause_cpu(self);
        else
            pause_thread(self);
        smpk_hal_restore(was_masked);
    }
    smpk_script_step();
    self->masked = was_masked; /* an interrupt now would come before the step */
}

/* Returns whether the CPU is now too far ahead. */
static bool spend(int64_t steps)
{
    struct virtual_cpu *cpu = &machine.cpus[machine.present];

    machine.progress++;
    cpu->time += steps * machine.step_ns;
    machine.now = later(machine.now, cpu->time);
    return cpu->time >= machine.lead_limit;
}

/* The program's code runs masked only in a critical section. Anything else is a signal handler. */
static bool may_step(struct hal_context *self)
{
    if (!context_is_kernel_thread(self) || self->holds)
        return false;
    return !self->masked || (smpk_thread_is_in_section(process_of(self)) && !smpk_hal_has_lock());
}

void smpk_seeded_step(enum step_kind kind, const void *site)
{
    static _Thread_local uintptr_t last_call;
    struct hal_context *self = smpk_hal_current;

    if (!may_step(self))
        return;

    bool was_masked = smpk_hal_mask();
    if (smpk_this_run.stopping)
        smpk_cpu_leave();
    if (kind == STEP_CALL) {
        machine.now++; /* two readings of the clock differ, even on a CPU that is behind */
        last_call = site ? (uintptr_t)site : last_call + 1;
        if (site)
            CALL_HOOK(call, site);
    }
    CALL_HOOK(step, kind, site);

    bool is_ahead = spend(kind == STEP_CALL ? STEPS_PER_CALL : 1);
    enum verdict verdict = smpk_strategy_step(kind, site ? (uintptr_t)site : last_call);
    bool must_decide = verdict != VERDICT_GO_ON || is_ahead || machine.now >= machine.next_event ||
                       machine.thread != self;

    if (is_ahead)
        smpk_strategy_give_way();
    if (verdict == VERDICT_PAUSE && was_masked)
        pause_cpu(self);
    else if (verdict == VERDICT_PAUSE)
        pause_thread(self);
    else if (must_decide)
        take_turns(self);
    smpk_hal_restore(was_masked);
    if (!was_masked && (must_decide || kind == STEP_CALL) && smpk_strategy_ranks_ready_threads())
        stand_aside(self);
    if (smpk_script_is_busy && kind != STEP_BLOCK)
        keep_to_script(self, was_masked);
}

void smpk_hal_seeded_checkpoint(const void *site)
{
    smpk_seeded_step(STEP_CALL, site);
}

static void idle(void)
{
    struct hal_context *self = smpk_hal_current;

    if (!self->cpu->pending)
        machine.busy &= ~bit(machine.present);
    machine.progress++;
    take_turns(self);
}

static void relax(void)
{
    bool was_masked = smpk_hal_mask();

    spend(STEPS_PER_RELAX);
    smpk_strategy_give_way();
    take_turns(smpk_hal_current);
    smpk_hal_restore(was_masked);
}

static void reset(const struct smpk_config *config)
{
    int64_t start = later(START_NS, smpk_this_run.start_ns);

    smpk_script_begin(smpk_this_run.script, smpk_this_run.recording);
    smpk_strategy_begin(config->seed, smpk_this_run.script);
    machine = (struct virtual_machine){
        .now = start,
        .alarm = NEVER,
        .limit = time_add(start, smpk_run_limit_ns()),
        .tick_ns = config->tick_us * NS_PER_US,
        .step_ns = LEAST_STEP_NS + (int64_t)smpk_random_below(MOST_STEP_NS - LEAST_STEP_NS + 1),
        .busy = bit(0),
        .lead_limit = NEVER,
        .runs_long_at = LONG_RUN,
    };
    smpk_hal_counts_per_tick = machine.tick_ns;
    for (unsigned id = 0; id < config->cpus; id++) {
        int64_t phase = 1 + (int64_t)smpk_random_below((uint64_t)machine.tick_ns);

        machine.cpus[id] = (struct virtual_cpu){.time = start, .next_tick = start + phase};
    }
}

/* Threads run on the caller's host thread, which must be left as it was found. */
static struct {
    uint64_t blocked_signals;
    bool lent_stack;
} caller;

static void set_up(void)
{
    smpk_faults_catch();
    caller.blocked_signals = host_sigmask(SIG_BLOCK, 0);
    caller.lent_stack = smpk_faults_lend_stack(0);
    smpk_watchdog_install();
}

static void tear_down(void)
{
    smpk_watchdog_uninstall();
    if (caller.lent_stack)
        smpk_faults_take_stack_back();
    host_sigmask(SIG_SETMASK, caller.blocked_signals);
    smpk_faults_release();
}

static bool run(void)
{
    struct hal_context *home = smpk_cpu_make_home(&smpk_host_cpus[0]);

    for (unsigned id = 1; id < smpk_this_run.config.cpus; id++)
        smpk_host_cpus[id].home = home;
    reset(&smpk_this_run.config);
    smpk_hal_seeded = true;
    CALL_HOOK(seeded_run, true);

    int error = smpk_watchdog_start();
    if (error)
        smpk_run_refused("a timer for the watchdog", error);
    else if (smpk_cpu_boot())
        smpk_cpu_run(0);
    CALL_HOOK(seeded_run, false);
    smpk_host_waits_clear();
    smpk_cpu_unmake_home();
    return true;
}

/* Another host thread may read the clock too, at any moment. */
static void note_clock_read(void)
{
    if (smpk_hal_self()->cpu->home)
        machine.clock_was_read = true;
}

/* A trace, which must change nothing, reads it locked. When a program does, it needs the epoch. */
static int64_t now(void)
{
    if (!smpk_hal_has_lock())
        note_clock_read();
    return machine.now;
}

static int64_t epoch(void)
{
    note_clock_read();
    return EPOCH_NS;
}

/* skip_idle_time reports a deadlock instead, once it has looked. */
static bool outside_may_wake(void)
{
    return true;
}

uint64_t smpk_hal_seeded_counter(void)
{
    return (uint64_t)machine.now;
}

uint64_t smpk_seeded_progress(void)
{
    return machine.progress;
}

bool smpk_seeded_others_wait(void)
{
    return machine.busy != bit(machine.present) || smpk_sched_has_ready() ||
           earlier(machine.alarm, machine.limit) != NEVER;
}

const struct machine smpk_seeded_machine = {
    .set_up = set_up,
    .tear_down = tear_down,
    .run = run,
    .interrupt = interrupt,
    .interrupt_any = interrupt_any,
    .idle = idle,
    .relax = relax,
    .now = now,
    .epoch = epoch,
    .set_alarm = set_alarm,
    .remind = smpk_watchdog_remind,
    .host_has_news = smpk_outside_ring,
    .serve_host = smpk_outside_serve,
    .outside_may_wake = outside_may_wake,
};
