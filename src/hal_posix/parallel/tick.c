/* The timer and signal that interrupt a CPU in parallel mode. waits/caught.h has the protocol. */
#include "hal_posix/context/context.h"
#include "hal_posix/context/tls.h"
#include "hal_posix/cpu/clock.h"
#include "hal_posix/cpu/debugger.h"
#include "hal_posix/cpu/run.h"
#include "hal_posix/libc/library.h"
#include "hal_posix/libc/trap.h"
#include "hal_posix/linux/calls.h"
#include "hal_posix/signals/actions.h"
#include "hal_posix/waits/caught.h"
#include "hal_posix/waits/helper.h"
#include "parallel.h"

#define RETRY_NS (30 * NS_PER_US)
#define SHORTEST_TICK_NS (50 * NS_PER_US) /* any shorter, and no time is left between signals */
#define STEPPING_NS (50 * NS_PER_MS)

enum { STOP_RETRIES = 200 };

static void arm(struct cpu_thread *thread, int64_t ns)
{
    struct itimerspec once = {.it_value = smpk_timespec_of(ns)};

    if (smpk_debugger_holds_signals())
        return;
    thread->timer_is_armed = true;
    arch_syscall(SYS_timer_settime, thread->timer, 0, (long)&once, 0);
}

static void arm_for_tick(struct cpu_thread *thread, int64_t now)
{
    int64_t ns = thread->next_tick - now;

    arm(thread, ns > SHORTEST_TICK_NS ? ns : SHORTEST_TICK_NS);
}

void smpk_tick_resume(unsigned cpu)
{
    struct cpu_thread *thread = &smpk_cpu_threads[cpu];

    if (!thread->timer_is_armed) {
        int64_t now = smpk_host_clock_now();

        thread->next_tick = now + smpk_tick_ns();
        arm_for_tick(thread, now);
    }
}

int smpk_tick_create_timer(unsigned cpu, pthread_t host_thread)
{
    struct cpu_thread *thread = &smpk_cpu_threads[cpu];
    pid_t id = smpk_tls_host_thread_id(host_thread);
    int error = smpk_host_timer_create(&thread->timer, id, thread);

    thread->has_timer = !error;
    return error;
}

void smpk_tick_delete_timer(unsigned cpu)
{
    if (smpk_cpu_threads[cpu].has_timer)
        arch_syscall(SYS_timer_delete, smpk_cpu_threads[cpu].timer, 0, 0, 0);
}

static int this_cpu(void)
{
    if (context_is_kernel_thread(smpk_hal_current))
        return (int)smpk_hal_current->cpu->id;

    /* At home, or on borrowed thread-local storage; or this is no CPU at all. */
    pid_t id = host_thread_id();
    for (unsigned cpu = 0; cpu < smpk_this_run.config.cpus; cpu++)
        if (smpk_cpu_threads[cpu].id == id)
            return (int)cpu;
    return -1;
}

void smpk_tick_signal(unsigned cpu)
{
    struct cpu_thread *thread = &smpk_cpu_threads[cpu];
    pid_t id = thread->id;

    if (id && !atomic_exchange(&thread->signalled, true)) {
        siginfo_t info = {.si_signo = TICK_SIGNAL, .si_code = SI_QUEUE};

        info.si_value.sival_ptr = thread;
        arch_syscall(SYS_rt_tgsigqueueinfo, host_process_id(), id, TICK_SIGNAL, (long)&info);
    }
}

static bool is_ours(struct cpu_thread *thread, const siginfo_t *info)
{
    bool ours = (info->si_code == SI_TIMER || info->si_code == SI_QUEUE) &&
                info->si_value.sival_ptr == thread;

    /* Signals of one number merge, so another CPU's may be hidden in any. */
    thread->signalled = false;
    if (ours && info->si_code == SI_TIMER)
        thread->timer_is_armed = false;
    return ours;
}

void smpk_tick_remind(int64_t ns)
{
    unsigned cpu = smpk_hal_current->cpu->id;

    if (ns)
        arm(&smpk_cpu_threads[cpu], ns);
    else
        smpk_tick_signal(cpu);
}

static void stop_thread(struct cpu_thread *thread, struct hal_context *self, ucontext_t *context)
{
    /* The kernel's own code sees the stop by itself, but a critical section may never end. */
    bool in_kernel =
        self->masked && (!smpk_thread_is_in_section(process_of(self)) || self->wants_lock);
    bool is_blocked = arch_restarted_syscall(context) >= 0 && thread->stop_tries >= STOP_RETRIES;

    if (!in_kernel) {
        self->may_own_locks |= is_blocked;
        if (is_blocked || smpk_caught_is_safe(context))
            smpk_cpu_leave();
        if (!self->masked && !smpk_caught_put_off(context) && thread->stop_tries >= STOP_RETRIES)
            smpk_trap_set(context, true);
    }
    arm(thread, thread->stop_tries++ < STOP_RETRIES ? RETRY_NS : NS_PER_MS);
}

/* Whether the thread is to give way as soon as it can, or the next tick will do. */
static bool is_pressing(const struct hal_context *self)
{
    return (self->cpu->pending & ~CAUSE_TICK) || (self->cpu->pending && smpk_sched_has_ready());
}

static void catch_thread(struct cpu_thread *thread, struct hal_context *self, ucontext_t *context,
                         int64_t now)
{
    bool is_blocked = smpk_caught_is_blocked(context);
    bool has_cause = !is_blocked && !self->masked && self->cpu->pending;
    bool is_safe = has_cause && smpk_caught_is_safe(context);

    if (has_cause && !is_safe && is_pressing(self) && arch_restarted_syscall(context) < 0 &&
        !smpk_caught_put_off(context))
        arm(thread, RETRY_NS);
    else
        arm_for_tick(thread, now);

    /* Last, since the thread may come back on another CPU. */
    if (is_blocked)
        smpk_caught_wait(context);
    else if (is_safe)
        smpk_caught_interrupt(context);
}

static void on_signal(int signal, siginfo_t *info, void *context)
{
    (void)signal;
    if (smpk_helper_takes_signal(context))
        return;

    int cpu = this_cpu();
    if (cpu < 0 || !is_ours(&smpk_cpu_threads[cpu], info))
        smpk_signal_pass_on_tick(info, context);
    if (cpu < 0 || (smpk_host_cpus[cpu].pending & CPU_ASLEEP) || !smpk_cpu_threads[cpu].has_timer)
        return;

    struct hal_context *self = smpk_hal_current;
    struct cpu_thread *thread = &smpk_cpu_threads[cpu];
    int saved_errno = errno;

    /* valgrind runs one host thread at a time, and lets a busy one keep its turn. */
    if (under_valgrind())
        smpk_host_yield();

    int64_t now = smpk_host_clock_now();
    if (now >= thread->next_tick) {
        smpk_host_clock_measure_tick(now);
        smpk_host_cpus[cpu].pending |= CAUSE_TICK;
        thread->next_tick = now + smpk_tick_ns();
        if (context_is_kernel_thread(self))
            self->hold_ticks++;
    }

    if (arch_is_breakpoint(arch_pc(context)))
        arm(thread, STEPPING_NS); /* a debugger is stepping here, and would lose the thread */
    else if (!context_is_kernel_thread(self))
        arm_for_tick(thread, now);
    else if (smpk_this_run.stopping)
        stop_thread(thread, self, context);
    else
        catch_thread(thread, self, context, now);
    errno = saved_errno;
}

void smpk_tick_install(void)
{
    smpk_signal_borrow_tick(on_signal);
}
