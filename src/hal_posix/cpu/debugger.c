/*
 * To get past a call, gdb puts a breakpoint at its return address, for one host thread only. If the
 * tick moved the kernel thread to another CPU meanwhile, the step would never end.
 */
#include "debugger.h"

#include "clock.h"
#include "hal_posix/arch/arch.h"
#include "hal_posix/context/context.h"
#include "kernel/hal.h"

#include <unwind.h>

enum { SEARCHED_WORDS = 16 * 1024, FIRST_PAGE_END = 4096 };

static bool must_stop;

void smpk_debugger_stop_at_failure(void)
{
    must_stop = true;
}

/* A tracer is told even of a signal that is ignored. */
static void send_trap(void)
{
    struct {
        void (*handler)(int);
        unsigned long rest[3];
    } ignored = {SIG_IGN, {0}}, before;

    arch_syscall(SYS_rt_sigaction, SIGTRAP, (long)&ignored, (long)&before, sizeof(signal_set));
    host_send_signal(host_thread_id(), SIGTRAP);
    arch_syscall(SYS_rt_sigaction, SIGTRAP, (long)&before, 0, sizeof(signal_set));
}

static volatile bool has_script; /* the gdb commands set this at their breakpoint */

__attribute__((noinline)) void smpk_debugger_run_failed(void)
{
    if (must_stop && !has_script && smpk_host_is_traced())
        send_trap();
    must_stop = false;
}

/* Any word counts, since unwinding can fault, and a mistake only keeps a thread on its CPU. */
__attribute__((no_sanitize_address)) static bool returns_to_breakpoint(struct hal_context *self)
{
    const uintptr_t *word = __builtin_frame_address(0);
    size_t depth = (uintptr_t)self->stack.lowest + self->stack.size - (uintptr_t)word;
    size_t count = depth <= self->stack.size ? depth / sizeof *word : 0;

    for (size_t i = 0; i < count && i < SEARCHED_WORDS; i++)
        if (word[i] >= FIRST_PAGE_END && _Unwind_FindEnclosingFunction((void *)word[i]) &&
            arch_is_breakpoint(word[i]))
            return true;
    return false;
}

void smpk_debugger_interrupt(bool tick)
{
    if (!smpk_hal_seeded && smpk_host_clock_is_traced() && returns_to_breakpoint(smpk_hal_current))
        smpk_kernel_interrupt_in_place(tick);
    else
        smpk_kernel_interrupt(tick);
}
