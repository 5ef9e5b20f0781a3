/*
 * Seeded mode's tick, which comes in real time. It acts only on a thread that can go no further by
 * itself, so the moment at which it looks does not change the schedule.
 */
#include "watchdog.h"

#include "hal_posix/context/context.h"
#include "hal_posix/cpu/hooks.h"
#include "hal_posix/cpu/run.h"
#include "hal_posix/libc/library.h"
#include "hal_posix/libc/trap.h"
#include "hal_posix/linux/calls.h"
#include "hal_posix/signals/actions.h"
#include "hal_posix/signals/inbox.h"
#include "hal_posix/waits/caught.h"
#include "hal_posix/waits/helper.h"
#include "kernel/hal.h"
#include "machine.h"

#include <sys/resource.h>

#define PERIOD_NS NS_PER_MS
#define SPIN_NS (50 * NS_PER_MS)
#define TRACED_PERIOD_NS (2000 * NS_PER_MS)

/* Seconds of the host's CPU time without a step. A thread that delays no other may be computing. */
enum { PATIENCE = 5, PATIENCE_ALONE = 20, VALGRIND_SLOWDOWN = 10 };
enum { MOST_NAPS = 100 };       /* with no step between them */
enum { SIGNALS_PER_LOOK = 16 }; /* for a debugger, since /proc is slow */

static struct watchdog {
    bool has_timer, has_bitten;
    bool is_traced; /* kept, since asking would slow each schedule */
    int timer;
    pid_t process; /* whose timer it is, since a fork leaves that behind */
    unsigned signals;
    uint64_t progress;
    int64_t still_since; /* CPU time; 0 if there was a step in the last period */
    struct trial {
        bool is_on;
        long number, sleeps;
    } trial;
} watchdog;

static int64_t cpu_time(void)
{
    return host_cpu_time(CLOCK_THREAD_CPUTIME_ID);
}

static void report_loop(struct hal_context *self, unsigned seconds)
{
    self->masked = true;
    smpk_hardware_mutex_take();
    smpk_hal_print("smpk: failed: ");
    smpk_print_thread(process_of(self));
    smpk_hal_print(" has run for ");
    smpk_print_number(seconds);
    smpk_hal_print(" s without a kernel call, and seeded mode cannot preempt it\n"
                   "  build it with smpkernel-preempt (smpkernel::preempt in CMake), or call "
                   "sched_yield in the loop\n");
    watchdog.has_bitten = true;
    smpk_run_stop(SMPK_FAILED, 1);
    smpk_hal_unlock();
}

/*
 * A prebuilt library may spin for another thread. A spin with a limit is over sooner than this, and
 * every turn of one without is alike, so the schedule does not depend on which is caught.
 */
static bool naps_if_spinning(struct hal_context *self, ucontext_t *context)
{
    static _Thread_local uint64_t progress_after_last;
    static _Thread_local unsigned naps_in_a_row;

    if (self->masked || cpu_time() - watchdog.still_since < SPIN_NS ||
        !arch_follows_pause(arch_pc(context)) || !smpk_caught_is_safe(context))
        return false;
    if (smpk_seeded_progress() != progress_after_last)
        naps_in_a_row = 0;
    if (naps_in_a_row++ >= MOST_NAPS)
        return false;
    smpk_caught_nap(context);
    progress_after_last = smpk_seeded_progress();
    watchdog.still_since = 0;
    return true;
}

static void check_for_loop(struct hal_context *self, ucontext_t *context)
{
    unsigned seconds = smpk_seeded_others_wait() ? PATIENCE : PATIENCE_ALONE;

    if (naps_if_spinning(self, context))
        return;
    if (under_valgrind())
        seconds *= VALGRIND_SLOWDOWN;
    if (cpu_time() - watchdog.still_since < (int64_t)seconds * NS_PER_SECOND)
        return;

    /* Under a debugger the loop is there to be looked at. */
    if (smpk_host_is_traced()) {
        watchdog.still_since = 0;
        return;
    }
    if (!smpk_this_run.stopping)
        report_loop(self, seconds);
    if (smpk_library_is_safe(context))
        smpk_cpu_leave();
    smpk_trap_set(context, true);
}

/* Seldom under a debugger: a signal that meets a single step can take gdb into the handler. */
static int64_t period(void)
{
    return watchdog.is_traced ? TRACED_PERIOD_NS
                              : PERIOD_NS * (under_valgrind() ? VALGRIND_SLOWDOWN : 1);
}

void smpk_watchdog_remind(int64_t ns)
{
    struct itimerspec setting = {smpk_timespec_of(period()), smpk_timespec_of(ns)};
    siginfo_t info = {.si_signo = TICK_SIGNAL, .si_code = SI_QUEUE};

    info.si_value.sival_ptr = &watchdog;
    if (ns)
        arch_syscall(SYS_timer_settime, watchdog.timer, 0, (long)&setting, 0);
    else
        arch_syscall(SYS_rt_tgsigqueueinfo, host_process_id(), host_thread_id(), TICK_SIGNAL,
                     (long)&info);
}

static void look_for_debugger(void)
{
    if ((watchdog.is_traced || ++watchdog.signals % SIGNALS_PER_LOOK == 0) && watchdog.has_timer &&
        watchdog.is_traced != smpk_host_is_traced()) {
        watchdog.is_traced = !watchdog.is_traced;
        smpk_watchdog_remind(period());
    }
}

/* A signal from the host is no part of the schedule, so it may interrupt a thread anywhere. */
static void pass_on_signals(struct hal_context *self, ucontext_t *context, bool is_stuck)
{
    if (!smpk_caught_is_safe(context)) {
        smpk_caught_put_off(context);
        return;
    }

    /* No other thread can run before this one's next step, which may wait for the handler. */
    if (is_stuck) {
        self->masked = true;
        smpk_hal_lock();
        smpk_inbox_deliver(process_self());
        smpk_hal_unlock();
        self->masked = false;
        smpk_caught_interrupt(context);
    }
}

static long count_sleeps(void)
{
    struct rusage usage = {0};

    arch_syscall(SYS_getrusage, RUSAGE_THREAD, (long)&usage, 0, 0);
    return usage.ru_nvcsw;
}

/*
 * The signal may land just before a call that would not block, and a wait for that would change the
 * schedule. So the call is tried here, and counts as blocked only if it goes to sleep.
 */
static bool blocks_when_tried(ucontext_t *context)
{
    long arguments[6];

    arch_syscall_arguments(context, arguments);
    watchdog.trial = (struct trial){true, arch_restarted_syscall(context), count_sleeps()};
    smpk_watchdog_remind(TIME_TO_BLOCK_NS);
    host_sigmask(SIG_UNBLOCK, signal_bit(TICK_SIGNAL));

    long result = arch_syscall6(watchdog.trial.number, arguments);
    host_sigmask(SIG_BLOCK, signal_bit(TICK_SIGNAL));
    watchdog.trial.is_on = false;
    if (result != -EINTR)
        arch_finish_syscall(context, result);
    return result == -EINTR;
}

static void end_trial_if_asleep(ucontext_t *context)
{
    if (arch_restarted_syscall(context) == watchdog.trial.number &&
        count_sleeps() != watchdog.trial.sleeps)
        arch_finish_syscall(context, -EINTR);
}

static void watch(struct hal_context *self, ucontext_t *context, bool is_due)
{
    bool is_stuck = is_due && watchdog.progress == smpk_seeded_progress();

    if (is_due)
        watchdog.progress = smpk_seeded_progress();
    if (is_due && !is_stuck)
        watchdog.still_since = 0;
    if (smpk_caught_is_blocked(context) && blocks_when_tried(context))
        smpk_caught_wait(context);
    else if (!self->masked && !smpk_inbox_is_empty())
        pass_on_signals(self, context, is_stuck);
    else if (is_stuck && watchdog.still_since)
        check_for_loop(self, context);
    else if (is_stuck)
        watchdog.still_since = cpu_time();
}

static void on_signal(int signal, siginfo_t *info, void *context)
{
    struct hal_context *self = smpk_hal_current;
    int saved_errno = errno;

    (void)signal;
    if (smpk_helper_takes_signal(context))
        return;
    look_for_debugger();
    if ((info->si_code != SI_TIMER && info->si_code != SI_QUEUE) ||
        info->si_value.sival_ptr != &watchdog)
        smpk_signal_pass_on_tick(info, context);
    else if (watchdog.trial.is_on)
        end_trial_if_asleep(context);
    else if (smpk_port_hooks.sampled)
        smpk_port_hooks.sampled(self->masked ? 0 : arch_pc(context));
    else if (context_is_kernel_thread(self) && !smpk_hal_has_lock())
        watch(self, context, info->si_code == SI_TIMER);
    errno = saved_errno;
}

void smpk_watchdog_install(void)
{
    watchdog.is_traced = smpk_host_is_traced();
    smpk_signal_borrow_tick(on_signal);
}

int smpk_watchdog_start(void)
{
    watchdog.has_bitten = false;
    watchdog.progress = UINT64_MAX;
    if (watchdog.has_timer && watchdog.process == host_process_id())
        return 0;
    watchdog.process = host_process_id();

    int error = smpk_host_timer_create(&watchdog.timer, host_thread_id(), &watchdog);
    watchdog.has_timer = !error;
    if (watchdog.has_timer)
        smpk_watchdog_remind(period());
    return error;
}

void smpk_watchdog_uninstall(void)
{
    /* A signal still on its way must come to our handler, not the program's. */
    host_sigmask(SIG_UNBLOCK, signal_bit(TICK_SIGNAL));
    if (watchdog.has_timer)
        arch_syscall(SYS_timer_delete, watchdog.timer, 0, 0, 0);
    watchdog.has_timer = false;
    smpk_signal_return_tick();
}

bool smpk_watchdog_has_bitten(void)
{
    return watchdog.has_bitten;
}
