/*
 * The signal that interrupts a CPU in parallel mode. A thread caught in the C library may hold one
 * of its locks, so there the interrupt is put off, and tried again shortly.
 */
#include "hal_posix/context/context.h"
#include "hal_posix/context/tls.h"
#include "hal_posix/cpu/clock.h"
#include "hal_posix/cpu/debugger.h"
#include "hal_posix/cpu/run.h"
#include "hal_posix/libc/library.h"
#include "hal_posix/libc/lock_wait.h"
#include "hal_posix/linux/calls.h"
#include "parallel.h"

#define RETRY_NS (30 * NS_PER_US)
#define SHORTEST_TICK_NS (50 * NS_PER_US) /* any shorter, and no time is left between signals */
#define STEPPING_NS (50 * NS_PER_MS)

enum {
    LOCK_PATIENCE = 50, /* ticks */
    ODD_MASK_PATIENCE = 20,
    HOLD_PATIENCE = 20,
    STOP_RETRIES = 200,
    STOP_LOCK_PATIENCE = STOP_RETRIES + 100,
};

static struct borrowed_signal borrowed;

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

    thread->awaited_lock = 0;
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

/* If a handler seems to last, the thread has jumped out of it, and the mask is simply its own. */
static bool is_in_program_handler(struct cpu_thread *thread, struct hal_context *self,
                                  const ucontext_t *context, bool ticked)
{
    uint64_t blocked = *(const uint64_t *)&context->uc_sigmask;
    bool is_odd = context_is_in_handler(blocked);

    thread->odd_mask_ticks = is_odd ? thread->odd_mask_ticks + ticked : 0;
    if (is_odd && thread->odd_mask_ticks < ODD_MASK_PATIENCE)
        return true;
    self->blocked_signals = blocked;
    return false;
}

/*
 * A host lock's holder is nearly always running, in the library on another CPU, where it leaves its
 * own tick pending. So each other CPU must have been seen doing something else during this wait.
 */
static bool holder_is_switched_out(const struct cpu_thread *thread)
{
    if (thread->lock_ticks < 2 || thread->lock_ticks >= LOCK_PATIENCE)
        return thread->lock_ticks >= LOCK_PATIENCE;
    for (unsigned cpu = 0; cpu < smpk_this_run.config.cpus; cpu++)
        if (!(smpk_host_cpus[cpu].pending & CPU_ASLEEP) &&
            smpk_cpu_threads[cpu].last_safe < thread->lock_seen_at)
            return false;
    return true;
}

/* A hold that lasts may be a busy-wait for a thread that needs this CPU. */
static bool is_held(const struct hal_context *self)
{
    return self->holds && self->hold_ticks < HOLD_PATIENCE;
}

/* Serves the interrupts from inside the handler, whose frame keeps all the thread's registers. */
static void interrupt_thread(struct hal_context *self, ucontext_t *context, bool waits_for_lock)
{
    const struct host_cpu *cpu = self->cpu;

    self->masked = true;
    arch_empty_fp_stack();
    host_sigmask(SIG_SETMASK, self->blocked_signals);

    /* Back in the system call, it would keep this CPU from a less urgent holder. */
    if (waits_for_lock)
        smpk_host_lock_sleep(context);
    for (;;) {
        smpk_cpu_take_interrupts();
        if (!waits_for_lock && !self->holds && smpk_thread_must_exit(process_of(self))) {
            smpk_hal_restore(false);
            smpk_thread_cancelled();
        }

        /* Blocked again before unmasking, so that handlers never pile up. */
        host_sigmask(SIG_BLOCK, signal_bit(TICK_SIGNAL));
        if (!self->cpu->pending)
            break;
        host_sigmask(SIG_UNBLOCK, signal_bit(TICK_SIGNAL));
    }

    /* Returning would install the alternate stack of the CPU that took the signal. */
    if (self->cpu != cpu)
        arch_syscall(SYS_sigaltstack, 0, (long)&context->uc_stack, 0, 0);
    self->masked = false;
}

static void stop_thread(struct cpu_thread *thread, struct hal_context *self, ucontext_t *context,
                        bool ticked)
{
    uintptr_t arguments[2];

    /* The kernel's own code sees the stop by itself, but a critical section may never end. */
    bool in_kernel =
        self->masked && (!smpk_thread_is_in_section(process_of(self)) || self->wants_lock);

    if (!in_kernel && !is_held(self) && !is_in_program_handler(thread, self, context, ticked)) {
        long call = arch_restarted_syscall(context, arguments);

        /* The holder of a lock may have been stopped first. */
        if (smpk_library_is_safe(context) ||
            (thread->stop_tries >= STOP_LOCK_PATIENCE && smpk_host_lock_awaited(context)))
            smpk_cpu_leave();
        if (call >= 0 || thread->stop_tries >= STOP_RETRIES)
            thread->is_reading = smpk_library_evict_on_return(context) && call == SYS_read;
    }
    arm(thread, thread->stop_tries++ < STOP_RETRIES ? RETRY_NS : NS_PER_MS);
}

static void preempt_thread(struct cpu_thread *thread, struct hal_context *self, ucontext_t *context,
                           int64_t now, bool ticked)
{
    uintptr_t arguments[2];
    bool in_library = smpk_library_contains(arch_pc(context));
    long call = in_library ? arch_restarted_syscall(context, arguments) : -1;
    uintptr_t lock = smpk_host_lock_awaited(context);

    if (!lock || lock != thread->awaited_lock) {
        thread->lock_ticks = 0;
        thread->lock_seen_at = now;
    }
    thread->lock_ticks += lock && ticked;
    thread->awaited_lock = lock;
    if (lock)
        thread->last_safe = now;

    bool in_handler = is_in_program_handler(thread, self, context, ticked);
    bool sleeps = lock && !in_handler && holder_is_switched_out(thread);

    if (sleeps || (!in_handler && !is_held(self) && smpk_library_is_safe(context))) {
        thread->awaited_lock = 0;
        thread->last_safe = now;
        arm_for_tick(thread, now);
        interrupt_thread(self, context, sleeps);
    } else if (call >= 0 ||
               (self->cpu->pending == CAUSE_TICK && (in_handler || !smpk_sched_has_ready()))) {
        arm_for_tick(thread, now); /* hurrying would gain nothing */
    } else {
        arm(thread, RETRY_NS);
    }
}

static void on_signal(int signal, siginfo_t *info, void *context)
{
    int cpu = this_cpu();

    (void)signal;
    if (cpu < 0 || !is_ours(&smpk_cpu_threads[cpu], info))
        smpk_signal_pass_on(&borrowed, info, context);
    if (cpu < 0 || (smpk_host_cpus[cpu].pending & CPU_ASLEEP) || !smpk_cpu_threads[cpu].has_timer)
        return;

    struct hal_context *self = smpk_hal_current;
    struct cpu_thread *thread = &smpk_cpu_threads[cpu];
    atomic_uint *pending = &smpk_host_cpus[cpu].pending;
    int saved_errno = errno;

    /* valgrind runs one host thread at a time, and lets a busy one keep its turn. */
    if (under_valgrind())
        smpk_host_yield();

    int64_t now = smpk_host_clock_now();
    bool ticked = now >= thread->next_tick;
    if (ticked) {
        smpk_host_clock_measure_tick(now);
        *pending |= CAUSE_TICK;
        thread->next_tick = now + smpk_tick_ns();
        if (context_is_kernel_thread(self))
            self->hold_ticks++;
    }

    if (arch_is_breakpoint(arch_pc(context)))
        arm(thread, STEPPING_NS); /* a debugger is stepping here, and would lose the thread */
    else if (context_is_kernel_thread(self) && smpk_this_run.stopping)
        stop_thread(thread, self, context, ticked);
    else if (context_is_kernel_thread(self) && !self->masked && *pending)
        preempt_thread(thread, self, context, now, ticked);
    else
        arm_for_tick(thread, now);
    errno = saved_errno;
}

void smpk_tick_install(void)
{
    smpk_signal_borrow(&borrowed, TICK_SIGNAL, on_signal, SA_RESTART);
}

void smpk_tick_uninstall(void)
{
    smpk_signal_return(&borrowed, on_signal);
}
