/*
 * A fault handler that a thread installs replaces the HAL's, and may never return. So, in a traced
 * run only, it is covered by one that first saves the trace. These definitions stand in front of
 * the C library's, and are weak: a program's own wins.
 */
#include "handlers.h"

#include "hal_posix/context/context.h"
#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/symbols.h"
#include "kernel/core/hooks.h"
#include "trace.h"

#define WEAK __attribute__((weak))

static struct sigaction covered[NSIG];

static int host_sigaction(int number, const struct sigaction *action, struct sigaction *old)
{
    return NEXT_DEFINITION(sigaction)(number, action, old);
}

static bool is_fault(int number)
{
    return number == SIGSEGV || number == SIGBUS || number == SIGFPE || number == SIGILL ||
           number == SIGABRT;
}

static void save_then_pass_on(int number, siginfo_t *info, void *context)
{
    struct borrowed_signal theirs = {.signal = number, .previous = covered[number]};

    smpk_trace_save();
    if (smpk_signal_pass_on(&theirs, info, context))
        return;

    /* The program asked for the default. A real fault comes again by itself. */
    host_sigaction(number, &theirs.previous, NULL);
    if (info->si_code <= 0)
        host_send_signal(host_thread_id(), number);
}

/* After any change to the handler: makes `old`, which may be NULL, the one that the program set. */
static void cover(int number, struct sigaction *old)
{
    struct sigaction now;

    if (old && old->sa_sigaction == save_then_pass_on)
        *old = covered[number];
    if (!smpk_hooks.listener || !is_fault(number) || !context_is_kernel_thread(smpk_hal_current) ||
        host_sigaction(number, NULL, &now) || now.sa_sigaction == save_then_pass_on ||
        now.sa_handler == SIG_IGN)
        return;
    covered[number] = now;
    now.sa_sigaction = save_then_pass_on;
    now.sa_flags |= SA_SIGINFO;
    host_sigaction(number, &now, NULL);
}

void smpk_trace_uncover_handlers(void)
{
    struct sigaction now;

    for (int number = 1; number < NSIG; number++)
        if (is_fault(number) && !host_sigaction(number, NULL, &now) &&
            now.sa_sigaction == save_then_pass_on)
            host_sigaction(number, &covered[number], NULL);
}

WEAK int sigaction(int number, const struct sigaction *action, struct sigaction *old)
{
    int result = host_sigaction(number, action, old);

    if (!result)
        cover(number, old);
    return result;
}

static sighandler_t covered_signal(int number, sighandler_t previous)
{
    struct sigaction old = {.sa_handler = previous};

    if (previous != SIG_ERR)
        cover(number, &old);
    return old.sa_handler;
}

WEAK sighandler_t signal(int number, sighandler_t handler)
{
    return covered_signal(number, NEXT_DEFINITION(signal)(number, handler));
}

/* What `signal` means under -std=c11. */
WEAK sighandler_t __sysv_signal(int number, sighandler_t handler)
{
    return covered_signal(number, NEXT_DEFINITION(__sysv_signal)(number, handler));
}

/* The sanitizers call these before a report, after which they end the process with no signal. */
void __asan_on_error(void);
void __ubsan_on_report(void);

WEAK void __asan_on_error(void)
{
    smpk_trace_save();
}

WEAK void __ubsan_on_report(void)
{
    smpk_trace_save();
}
