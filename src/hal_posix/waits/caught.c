#include "caught.h"

#include "blocking.h"
#include "hal_posix/cpu/clock.h"
#include "hal_posix/cpu/cpu.h"
#include "hal_posix/cpu/hooks.h"
#include "hal_posix/libc/library.h"
#include "hal_posix/libc/trap.h"

/* A hold that lasts may be a busy-wait for a thread that needs this CPU. */
enum { HOLD_PATIENCE = 20 }; /* ticks */

static signal_set mask_at(const ucontext_t *context)
{
    return *(const signal_set *)&context->uc_sigmask;
}

static bool is_futex_wait(const struct host_call *call)
{
    int operation = (int)call->arguments[1] & FUTEX_CMD_MASK;

    return call->number == SYS_futex && (operation == FUTEX_WAIT || operation == FUTEX_WAIT_BITSET);
}

/* The tick may land just before a call. These, which the port makes itself, would not block. */
static bool only_looks(const struct host_call *call)
{
    const long *a = call->arguments;

    if (call->number == SYS_fcntl)
        return (int)a[1] != F_SETLKW && (int)a[1] != F_OFD_SETLKW;
    return call->number == SYS_ppoll && a[2] == (long)&smpk_no_time;
}

/* Its name is NULL unless the thread is in a call that can be waited for elsewhere. */
static struct host_call call_at(const ucontext_t *context)
{
    struct host_call call = {.number = arch_restarted_syscall(context)};
    uintptr_t pc = arch_pc(context);

    /* A sanitizer's allocator has state that belongs to the CPU, and must not be left. */
    if (call.number < 0 || (smpk_library_contains(pc) && !smpk_library_is_libc(pc)))
        return call;
    arch_syscall_arguments(context, call.arguments);
    if (!only_looks(&call))
        call.name = is_futex_wait(&call) ? "futex" : smpk_blocking_name(call.number);
    return call;
}

/* Of a thread that cannot give up its CPU, and so cannot be watched by wait.c. */
static void watch_lock_wait(const struct host_call *call)
{
    static _Thread_local struct {
        long word;
        int64_t since, last_seen;
    } wait;
    int64_t now = smpk_host_clock_raw();

    if (wait.word != call->arguments[0] || now - wait.last_seen > NS_PER_SECOND)
        wait.since = now;
    wait.word = call->arguments[0];
    wait.last_seen = now;
    if (now - wait.since < LOCK_WARNING_NS || smpk_hal_current->wants_lock)
        return;
    wait.since = NEVER;

    bool was_masked = smpk_hal_mask();
    smpk_hardware_mutex_take();
    smpk_host_warn_of_lock(process_self());
    smpk_hal_unlock();
    smpk_hal_current->masked = was_masked;
}

static _Thread_local bool was_rewound;

bool smpk_caught_is_blocked(ucontext_t *context)
{
    const struct hal_context *self = smpk_hal_current;

    /* A wrapper holds, and sees to its own EINTR. */
    was_rewound = arch_syscall_gave_eintr(context) && !self->holds && smpk_host_may_wait() &&
                  arch_rewind_syscall(context);

    struct host_call call = call_at(context);
    if (!call.name)
        return false;
    if (smpk_host_may_wait())
        return true;
    if (is_futex_wait(&call))
        watch_lock_wait(&call);
    return false;
}

/* Lets the signal in again, as the thread may now be switched out for any length of time. */
static const struct host_cpu *open_handler(struct hal_context *self)
{
    arch_empty_fp_stack();
    host_sigmask(SIG_SETMASK, host_mask_of(self));
    return self->cpu;
}

/* Returning would install the alternate stack of the CPU that took the signal. */
static void close_handler(const struct hal_context *self, ucontext_t *context,
                          const struct host_cpu *cpu)
{
    if (self->cpu != cpu)
        arch_syscall(SYS_sigaltstack, 0, (long)&context->uc_stack, 0, 0);
}

static long wait_for(const struct host_call *call, bool in_libc, bool is_restartable)
{
    if (call->number != SYS_futex)
        return smpk_blocking_syscall(call, is_restartable);
    if (!call->arguments[0])
        return smpk_blocking_sleep(call->name, smpk_tick_ns()); /* see arch_rewind_syscall */
    if (!in_libc)
        return smpk_blocking_futex(call, HOST_WAIT_FUTEX);

    /* glibc's locks use FUTEX_WAIT, and its conditions, semaphores and joins the other. */
    return smpk_blocking_futex(call, (call->arguments[1] & FUTEX_CMD_MASK) == FUTEX_WAIT
                                         ? HOST_WAIT_LOCK
                                         : HOST_WAIT_CALL);
}

void smpk_caught_wait(ucontext_t *context)
{
    struct hal_context *self = smpk_hal_current;
    struct host_call call = call_at(context);
    bool in_library = smpk_library_contains(arch_pc(context)), is_restartable = !was_rewound;

    call.is_raw = !in_library;
    smpk_host_wait_urgently(in_library && (self->holds || smpk_trap_set(context, false)));
    self->may_own_locks |= in_library;
    smpk_context_hold();

    const struct host_cpu *cpu = open_handler(self);
    long result = wait_for(&call, in_library, is_restartable);

    if (call.number != SYS_futex || !smpk_library_is_libc(arch_pc(context)))
        CALL_HOOK(heard_from_host);
    host_sigmask(SIG_BLOCK, signal_bit(TICK_SIGNAL));
    smpk_host_wait_urgently(false);
    smpk_context_unhold_in_library();
    close_handler(self, context, cpu);
    arch_finish_syscall(context, result);
}

/* If a handler seems to last, the thread has jumped out of it, and the mask is simply its own. */
static bool is_in_handler(struct hal_context *self, const ucontext_t *context)
{
    static _Thread_local bool was_in_handler;
    bool is_odd = context_is_in_handler(mask_at(context));

    if (is_odd && !was_in_handler && !self->holds)
        self->hold_ticks = 0;
    was_in_handler = is_odd;
    if (is_odd && self->hold_ticks < HOLD_PATIENCE)
        return true;
    smpk_context_adopt_mask(self, mask_at(context));
    return false;
}

static bool is_held(struct hal_context *self)
{
    if (self->hold_ticks >= HOLD_PATIENCE)
        self->handler_holds = false;
    return (self->holds || self->handler_holds) && self->hold_ticks < HOLD_PATIENCE;
}

bool smpk_caught_is_safe(ucontext_t *context)
{
    struct hal_context *self = smpk_hal_current;

    return !is_in_handler(self, context) && !is_held(self) && smpk_library_is_safe(context);
}

void smpk_caught_interrupt(ucontext_t *context)
{
    struct hal_context *self = smpk_hal_current;

    self->masked = true;

    const struct host_cpu *cpu = open_handler(self);
    for (;;) {
        smpk_cpu_take_interrupts();
        if (!self->holds && (smpk_thread_must_exit(process_of(self)) ||
                             smpk_thread_is_signalled(process_of(self)))) {
            self->masked = false;
            smpk_hal_take_pending();
            self->masked = true;
        }

        /* Blocked again before unmasking, so that handlers never pile up. */
        host_sigmask(SIG_BLOCK, signal_bit(TICK_SIGNAL));
        if (!self->cpu->pending)
            break;
        host_sigmask(SIG_UNBLOCK, signal_bit(TICK_SIGNAL));
    }
    close_handler(self, context, cpu);
    self->masked = false;
}

void smpk_caught_nap(ucontext_t *context)
{
    struct hal_context *self = smpk_hal_current;

    smpk_context_hold();

    const struct host_cpu *cpu = open_handler(self);
    smpk_host_wait_watching(
        &(struct host_wait){HOST_WAIT_FUTEX, &(struct host_call){.name = "spin"},
                            time_add(smpk_hal_now(), smpk_tick_ns()), .is_for_time_alone = true});
    host_sigmask(SIG_BLOCK, signal_bit(TICK_SIGNAL));
    smpk_context_unhold_in_library();
    close_handler(self, context, cpu);
}

bool smpk_caught_put_off(ucontext_t *context)
{
    const struct hal_context *self = smpk_hal_current;

    return !self->holds && !self->handler_holds && !context_is_in_handler(mask_at(context)) &&
           smpk_trap_set(context, false);
}
