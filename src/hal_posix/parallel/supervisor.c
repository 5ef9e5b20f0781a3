/*
 * The thread that called smpk_run watches over a parallel run. It is the alarm for timeouts, so
 * that idle CPUs need no tick; it keeps the time limit; and at the end it collects the CPUs.
 */
#include "hal_posix/context/context.h"
#include "hal_posix/cpu/clock.h"
#include "hal_posix/cpu/debugger.h"
#include "hal_posix/cpu/devices.h"
#include "hal_posix/cpu/run.h"
#include "hal_posix/linux/calls.h"
#include "kernel/hal.h"
#include "parallel.h"

/* Ends a host call that keeps TICK_SIGNAL out. Like that one, it is harmless if it strays. */
#define EVICTION_SIGNAL SIGWINCH

/* Counted in waits and not by the clock, so that a stopped process does not run out of patience. */
#define EVICTION_WAIT_NS (5 * NS_PER_MS)
enum { PATIENCE = 600, PATIENCE_AT_EXIT = 40 };

static _Atomic int64_t alarm_at, limit_at;
static _Atomic int64_t wakes_at; /* when the supervisor will next look by itself */
static atomic_uint doorbell;
static atomic_bool all_quiet; /* every CPU was asleep at a heartbeat */

void smpk_supervisor_wake(void)
{
    doorbell++;
    host_wake(&doorbell);
}

void smpk_supervisor_set_alarm(int64_t deadline)
{
    if (deadline >= alarm_at)
        return;
    alarm_at = deadline;
    if (deadline < wakes_at)
        smpk_supervisor_wake();
}

void smpk_supervisor_start_limit(void)
{
    limit_at = time_add(smpk_host_clock_now(), smpk_run_limit_ns());
    if (limit_at != NEVER)
        smpk_supervisor_wake();
}

/* Reading /proc is too slow for each time the CPUs fall idle, so it waits for a heartbeat. */
bool smpk_supervisor_outsiders_may_raise(void)
{
    return !atomic_exchange(&all_quiet, false) ||
           smpk_host_has_outsiders(smpk_this_run.config.cpus + 1);
}

void smpk_supervisor_prepare(void)
{
    alarm_at = limit_at = NEVER;
    wakes_at = 0;
    all_quiet = false;
    smpk_host_clock_start();
}

static void look_for_deadlock(void)
{
    if (alarm_at != NEVER || !smpk_devices_in_use())
        return;
    for (unsigned cpu = 0; cpu < smpk_this_run.config.cpus; cpu++)
        if (smpk_host_cpus[cpu].pending != CPU_ASLEEP)
            return;
    all_quiet = true;
    smpk_parallel_machine.interrupt(0, CAUSE_KERNEL);
}

void smpk_supervise(void)
{
    int64_t heartbeat = 0;

    for (unsigned rung = doorbell; !smpk_this_run.stopping; rung = doorbell) {
        int64_t now = smpk_host_clock_now();

        if (now >= heartbeat) {
            if (heartbeat)
                look_for_deadlock();
            heartbeat = smpk_host_clock_beat();
            smpk_debugger_tick();
        }
        if (now >= limit_at)
            smpk_run_time_out();

        /* The CPU that answers sets the next alarm, so none is lost by clearing this one. */
        if (now >= alarm_at) {
            alarm_at = NEVER;
            smpk_parallel_machine.interrupt_any(UINT32_MAX, CAUSE_KERNEL);
        }

        /* An alarm set before this store is seen below; one set after it rings the doorbell. */
        wakes_at = NEVER;
        int64_t until = earlier(earlier(heartbeat, limit_at), alarm_at);
        wakes_at = until;
        host_wait(&doorbell, rung, until - now);
    }
}

static void on_eviction(int signal, siginfo_t *info, void *context)
{
    (void)signal, (void)info, (void)context;
}

/* The call fails with EINTR, and the thread is caught before the program sees that. */
static void interrupt_host_calls(void)
{
    for (unsigned cpu = 0; cpu < smpk_this_run.config.cpus; cpu++) {
        struct cpu_thread *thread = &smpk_cpu_threads[cpu];
        pid_t id = thread->id;

        if (id && (thread->is_reading || smpk_host_cpus[cpu].in_host_call))
            host_send_signal(id, EVICTION_SIGNAL);
    }
}

static void report_stuck(unsigned cpu)
{
    struct process_struct *self = smpk_kernel_lock();

    smpk_hal_print("smpk: failed: the run has ended, but ");
    smpk_print_thread(smpk_sched_current(cpu));
    smpk_hal_print(" cannot be got out of the C library, so the process ends too\n");
    smpk_kernel_leave(self, 0);
}

static unsigned first_live_cpu(void)
{
    unsigned cpu = 0;

    while (cpu + 1 < smpk_this_run.config.cpus && !smpk_cpu_threads[cpu].id)
        cpu++;
    return cpu;
}

bool smpk_supervisor_await_cpus(void)
{
    struct borrowed_signal eviction = {0};
    unsigned patience = smpk_this_run.ends_program ? PATIENCE_AT_EXIT : PATIENCE;

    if (under_valgrind())
        patience *= 10;
    for (unsigned rung = doorbell; smpk_live_cpu_threads && patience; rung = doorbell) {
        host_wait(&doorbell, rung, EVICTION_WAIT_NS);
        if (doorbell != rung)
            continue;
        if (!eviction.signal)
            smpk_signal_borrow(&eviction, EVICTION_SIGNAL, on_eviction, 0);
        interrupt_host_calls();
        smpk_host_clock_beat();
        patience -= smpk_cpu_threads[first_live_cpu()].id != 0;
    }
    if (eviction.signal)
        smpk_signal_return(&eviction, on_eviction);

    bool all_left = !smpk_live_cpu_threads;
    if (!all_left && !smpk_this_run.ends_program)
        report_stuck(first_live_cpu());
    return all_left;
}
