/*
 * The thread that called smpk_run watches over a parallel run. It is the alarm for timeouts, so
 * that idle CPUs need no tick; it keeps the time limit; it takes the signals that come from
 * outside, and watches the host's locks that threads wait for; and at the end it collects the CPUs.
 */
#include "hal_posix/context/context.h"
#include "hal_posix/cpu/clock.h"
#include "hal_posix/cpu/debugger.h"
#include "hal_posix/cpu/devices.h"
#include "hal_posix/cpu/run.h"
#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/symbols.h"
#include "hal_posix/signals/actions.h"
#include "hal_posix/signals/inbox.h"
#include "hal_posix/waits/helper.h"
#include "kernel/hal.h"
#include "parallel.h"

#define WATCH_NS (250 * NS_PER_US)

/* Counted in waits and not by the clock, so that a stopped process does not run out of patience. */
#define STOP_WAIT_NS (5 * NS_PER_MS)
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

static bool may_hear_from_outside(void)
{
    return IS_NATIVE || smpk_devices_in_use() || smpk_host_waits_exist(false);
}

/*
 * Reading /proc is too slow for each time the CPUs fall idle. So devices and waits in the host are
 * taken to be able to wake a thread, until a heartbeat finds every CPU asleep.
 */
bool smpk_supervisor_outside_may_wake(void)
{
    if (!atomic_exchange(&all_quiet, false) && may_hear_from_outside())
        return true;
    if (IS_NATIVE && smpk_run_has_other_threads()) /* glibc makes some for itself */
        return true;
    if (smpk_devices_in_use() && (smpk_signals_caught_in_host() || smpk_run_has_other_threads()))
        return true;
    return smpk_host_waits_may_end() || smpk_helpers_have_news() || smpk_host_signal_may_wake();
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
    if (alarm_at != NEVER || !may_hear_from_outside())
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
    signal_set blocked = host_sigmask(SIG_BLOCK, 0), let_in = 0;

    for (unsigned rung = doorbell; !smpk_this_run.stopping; rung = doorbell) {
        int64_t now = smpk_host_clock_now();

        if (now >= heartbeat) {
            if (heartbeat)
                look_for_deadlock();
            heartbeat = smpk_host_clock_beat();
            smpk_debugger_tick();
        }
        if (smpk_inbox_wanted() & blocked & ~let_in)
            host_sigmask(SIG_UNBLOCK, let_in = smpk_inbox_wanted());
        if (!smpk_inbox_is_empty() || smpk_host_waits_exist(true)) {
            struct process_struct *self = smpk_kernel_lock();

            smpk_host_waits_serve();
            smpk_kernel_leave(self, 0);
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
        if (smpk_host_waits_exist(true))
            until = earlier(until, now + WATCH_NS);
        wakes_at = until;
        host_wait(&doorbell, rung, until - now);
    }
    host_sigmask(SIG_SETMASK, blocked);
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
    unsigned patience = smpk_this_run.ends_program ? PATIENCE_AT_EXIT : PATIENCE;

    if (under_valgrind())
        patience *= 10;
    for (unsigned rung = doorbell; smpk_live_cpu_threads && patience; rung = doorbell) {
        host_wait(&doorbell, rung, STOP_WAIT_NS);
        if (doorbell != rung)
            continue;
        smpk_host_clock_beat();
        patience -= smpk_cpu_threads[first_live_cpu()].id != 0;
    }

    bool all_left = !smpk_live_cpu_threads;
    if (!all_left && !smpk_this_run.ends_program)
        report_stuck(first_live_cpu());
    return all_left;
}
