/*
 * Parallel mode's interrupts under a debugger. A signal that meets a single step can take gdb into
 * the handler, and the step ends there. So CPUs get no timers and do not signal each other: the
 * supervisor signals a CPU, at a heartbeat, if it sees that the CPU is not being stepped.
 */
#include "hal_posix/cpu/clock.h"
#include "hal_posix/cpu/debugger.h"
#include "hal_posix/cpu/run.h"
#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/symbols.h"
#include "parallel.h"

#include <stdio.h>

/* In the host thread's CPU time: far more than a single step takes, and than thousands do. */
#define UNSTOPPED_NS (300 * NS_PER_US)
#define PATIENCE_NS (200 * NS_PER_MS)

static struct watch {
    uint64_t stops;
    int64_t last_stop, due_since;
} watches[NUM_CPUS];

static bool was_traced;

bool smpk_debugger_holds_signals(void)
{
    return smpk_host_clock_is_traced() && !smpk_this_run.stopping;
}

static int64_t cpu_time(const struct cpu_thread *thread)
{
    clockid_t clock;

    return HOST_OWN(pthread_getcpuclockid)(thread->thread, &clock) ? 0 : host_cpu_time(clock);
}

static bool runs_freely(struct watch *watch, pid_t id, int64_t used)
{
    char path[64];

    snprintf(path, sizeof path, "/proc/self/task/%d/status", (int)id);

    bool is_blocked = smpk_host_thread_sleeps(id);
    uint64_t stops = smpk_host_status_field(path, "\nvoluntary_ctxt_switches:", 10, 0);

    if (stops != watch->stops || used < watch->last_stop) {
        watch->stops = stops;
        watch->last_stop = used;
    }
    return is_blocked || used - watch->last_stop >= UNSTOPPED_NS;
}

static bool may_signal(unsigned cpu)
{
    const struct cpu_thread *thread = &smpk_cpu_threads[cpu];
    struct watch *watch = &watches[cpu];
    unsigned pending = smpk_host_cpus[cpu].pending;
    int64_t used = cpu_time(thread);
    bool is_due =
        !(pending & CPU_ASLEEP) && (pending || smpk_host_clock_now() >= thread->next_tick);

    /* A conditional breakpoint in a loop, or strace, never lets it run freely. */
    if (is_due && !runs_freely(watch, thread->id, used) && used - watch->due_since < PATIENCE_NS)
        return false;
    watch->due_since = used;
    return is_due;
}

void smpk_debugger_tick(void)
{
    bool is_traced = smpk_host_clock_is_traced();

    /* When the debugger has gone, one more signal has each CPU start its timer again. */
    for (unsigned cpu = 0; cpu < smpk_this_run.config.cpus; cpu++)
        if (smpk_cpu_threads[cpu].id && (is_traced ? may_signal(cpu) : was_traced))
            smpk_tick_signal(cpu);
    was_traced = is_traced;
}
