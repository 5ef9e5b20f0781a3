#include "fault.h"

#include "actions.h"
#include "hal_posix/context/context.h"
#include "hal_posix/context/stack.h"
#include "hal_posix/cpu/hooks.h"
#include "hal_posix/cpu/run.h"
#include "hal_posix/libc/library.h"
#include "hal_posix/libc/trap.h"
#include "hal_posix/linux/calls.h"
#include "kernel/hal.h"

#include <string.h>

enum { ALTERNATE_STACK_SIZE = 128 * 1024, LARGEST_SIGNAL_FRAME = 16 * 1024 };

static const int fault_signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
#define FAULT_COUNT (sizeof fault_signals / sizeof *fault_signals)

static struct borrowed_signal borrowed[FAULT_COUNT];

bool smpk_faults_lend_stack(unsigned cpu)
{
    static _Alignas(64) char stacks[NUM_CPUS][ALTERNATE_STACK_SIZE];
    stack_t present;

    if (sigaltstack(NULL, &present) || !(present.ss_flags & SS_DISABLE))
        return false;
    return !sigaltstack(&(stack_t){.ss_sp = stacks[cpu], .ss_size = sizeof stacks[cpu]}, NULL);
}

void smpk_faults_take_stack_back(void)
{
    static _Alignas(64) char spare[ALTERNATE_STACK_SIZE];

    /* valgrind goes on using a stack that is disabled, which must not be another thread's. */
    sigaltstack(&(stack_t){.ss_sp = spare, .ss_size = sizeof spare}, NULL);
    sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL);
}

/* Returns where the stack ran out, or 0 if this is another fault. */
static uintptr_t overflow_address(const struct hal_context *self, const siginfo_t *info,
                                  const ucontext_t *context)
{
    /* With no room for a tick's frame, Linux sends SIGSEGV instead, and gives no address. */
    uintptr_t address = info->si_code == SI_KERNEL ? arch_sp(context) - LARGEST_SIGNAL_FRAME
                                                   : (uintptr_t)info->si_addr;

    if (info->si_signo != SIGSEGV || info->si_code <= 0)
        return 0;
    if (smpk_stack_guards(&self->stack, arch_sp(context)))
        return arch_sp(context);

    /* A stray pointer may hit the guard too, but then the stack pointer is far from it. */
    bool is_near = smpk_stack_guards(&self->stack, arch_sp(context) - 2UL * LARGEST_SIGNAL_FRAME);
    return is_near && smpk_stack_guards(&self->stack, address) ? address : 0;
}

/* Returns whether the fault came while this CPU held the lock. */
static bool lock_for_report(struct hal_context *self)
{
    bool was_locked = smpk_hal_has_lock();

    self->masked = true;
    if (!was_locked)
        smpk_hardware_mutex_take();
    return was_locked;
}

LEAVES_FAULT static void on_overflow(struct hal_context *self, uintptr_t address,
                                     ucontext_t *context)
{
    bool was_masked = self->masked;
    bool was_locked = lock_for_report(self);

    if (!smpk_this_run.stopping)
        smpk_print_stack_overflow(process_of(self));
    smpk_run_stop(SMPK_FAILED, 1);
    smpk_hal_unlock();
    self->may_own_locks = true;

    /* Abandoned inside printf, the thread would keep its lock. So let the call finish. */
    bool may_hold_lock = self->holds || smpk_library_contains(arch_pc(context));
    if (was_locked || !may_hold_lock || under_valgrind() ||
        !smpk_stack_open_reserve(&self->stack, address))
        smpk_cpu_leave();
    if (!self->holds)
        smpk_trap_set(context, true);
    self->masked = was_masked;
}

static void print_crash(struct hal_context *self, const siginfo_t *info, const ucontext_t *context)
{
    smpk_hal_print("smpk: failed: crash, SIG");
    smpk_hal_print(sigabbrev_np(info->si_signo));
    if (info->si_code > 0 && (info->si_signo == SIGSEGV || info->si_signo == SIGBUS)) {
        smpk_hal_print(" at address ");
        smpk_print_address(info->si_addr);
    }
    smpk_hal_print("\n  in ");
    smpk_print_thread(process_of(self));
    smpk_hal_print("\n");
    CALL_HOOK(crashed, context);
}

LEAVES_FAULT static void on_fault(int signal, siginfo_t *info, void *context)
{
    struct hal_context *self = smpk_hal_current;
    struct borrowed_signal *original = borrowed;
    bool is_thread = context_is_kernel_thread(self);
    bool survives = is_thread && smpk_this_run.survives_faults;
    uintptr_t overflow = is_thread ? overflow_address(self, info, context) : 0;

    smpk_trap_escape_fault();
    while (original->signal != signal)
        original++;
    if (overflow) {
        on_overflow(self, overflow, context);
        return;
    }
    if (!survives && original->previous.sa_handler != SIG_DFL)
        CALL_HOOK(may_die); /* their handler, or ASan's, may never return */
    if (!survives && smpk_signal_pass_on(original, info, context))
        return;

    if (is_thread) {
        self->may_own_locks = true;
        lock_for_report(self);
        if (!smpk_this_run.stopping)
            print_crash(self, info, context);
        if (survives)
            smpk_hal_halt(SMPK_FAILED, 1);
        CALL_HOOK(reported);
    }

    CALL_HOOK(ended);

    /* Die of the same signal, with a core file that shows the fault. */
    smpk_signal_set_in_host(signal, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    if (info->si_code <= 0)
        host_send_signal(host_thread_id(), signal);
}

void smpk_faults_catch(void)
{
    for (size_t i = 0; i < FAULT_COUNT; i++)
        smpk_signal_borrow(&borrowed[i], fault_signals[i], on_fault, SA_ONSTACK);
}

void smpk_faults_release(void)
{
    for (size_t i = 0; i < FAULT_COUNT; i++)
        smpk_signal_return(&borrowed[i]);
}
