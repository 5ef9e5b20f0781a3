#include "actions.h"

#include "hal_posix/context/context.h"
#include "hal_posix/cpu/hooks.h"
#include "hal_posix/cpu/run.h"
#include "hal_posix/linux/symbols.h"
#include "inbox.h"

#include <ucontext.h>

static struct sigaction covered[NSIG]; /* the program's action, where the host has ours */
static _Atomic signal_set guarded, handled;
static struct borrowed_signal tick; /* its handler is NULL outside a run */

int smpk_signal_set_in_host(int number, const struct sigaction *action, struct sigaction *old)
{
    return NEXT_DEFINITION(sigaction)(number, action, old);
}

static bool has_handler(const struct sigaction *action)
{
    return action->sa_handler != SIG_DFL && action->sa_handler != SIG_IGN;
}

static void call_handler(const struct sigaction *action, siginfo_t *info, void *context)
{
    if (action->sa_flags & SA_SIGINFO)
        action->sa_sigaction(info->si_signo, info, context);
    else
        action->sa_handler(info->si_signo);
}

void smpk_hal_signal_default(int number)
{
    struct sigaction ours;

    if (number == SIGCHLD || number == SIGURG || number == SIGWINCH || number == SIGCONT)
        return;
    smpk_signal_set_in_host(number, &(struct sigaction){.sa_handler = SIG_DFL}, &ours);

    signal_set blocked = host_sigmask(SIG_UNBLOCK, signal_bit(number));
    host_send_signal(host_thread_id(), number);
    host_sigmask(SIG_SETMASK, blocked); /* it only stopped the process */
    smpk_signal_set_in_host(number, &ours, NULL);
}

static void take_action(int number, struct sigaction *action, bool being_taken);

/* As if it had not been covered. */
static void act_at_once(int number, siginfo_t *info, void *context)
{
    struct sigaction action;

    take_action(number, &action, true);
    if (has_handler(&action))
        call_handler(&action, info, context);
    else if (action.sa_handler == SIG_DFL)
        smpk_hal_signal_default(number);
}

static void cover(int number, siginfo_t *info, void *context)
{
    bool is_fault = signal_bit(number) & (FAULT_SIGNALS | signal_bit(SIGSYS) | signal_bit(SIGTRAP));

    if (is_fault && context_is_kernel_thread(smpk_hal_current))
        CALL_HOOK(may_die);
    if (is_fault && covered[number].sa_handler == SIG_DFL && info->si_code > 0)
        smpk_signal_set_in_host(number, &covered[number], NULL); /* it comes again by itself */
    else if (is_fault || !smpk_inbox_catch(info, context, has_handler(&covered[number])))
        act_at_once(number, info, context);
}

static bool needs_cover(int number, const struct sigaction *action)
{
    bool is_fault = signal_bit(number) & FAULT_SIGNALS;

    /* A fault's handler replaces the port's, and may never return, so a trace is saved first. */
    if (is_fault)
        return smpk_port_hooks.may_die && context_is_kernel_thread(smpk_hal_current) &&
               action->sa_handler != SIG_IGN;
    return has_handler(action) || (action->sa_handler == SIG_DFL && (guarded & signal_bit(number)));
}

/* sigaction, as the program sees it. */
static int exchange(int number, const struct sigaction *action, struct sigaction *old)
{
    struct sigaction ours,
        before = number > 0 && number < NSIG ? covered[number] : (struct sigaction){0};

    if (number == TICK_SIGNAL && tick.handler) {
        ours = tick.previous.sa_sigaction == cover ? before : tick.previous;
        if (action) {
            covered[number] = tick.previous = *action;
            if (has_handler(action))
                tick.previous.sa_sigaction = cover, tick.previous.sa_flags |= SA_SIGINFO;
        }
        if (old)
            *old = ours;
        return 0;
    }

    bool is_handled = action && has_handler(action);
    if (action && number > 0 && number < NSIG && needs_cover(number, action)) {
        ours = covered[number] = *action;
        ours.sa_sigaction = cover;
        ours.sa_flags = (int)((unsigned)ours.sa_flags & ~SA_RESETHAND) | SA_SIGINFO |
                        (has_handler(action) ? 0 : SA_RESTART);
        sigaddset(&ours.sa_mask, TICK_SIGNAL);
        action = &ours;
    }

    int result = smpk_signal_set_in_host(number, action, old);
    if (!result && action)
        handled = is_handled ? handled | signal_bit(number) : handled & ~signal_bit(number);
    if (!result && old && old->sa_sigaction == cover) {
        int restarts =
            has_handler(&before) ? old->sa_flags & SA_RESTART : before.sa_flags & SA_RESTART;

        /* siginterrupt changes that flag behind our back. */
        *old = before;
        old->sa_flags = (old->sa_flags & ~SA_RESTART) | restarts;
    }
    return result;
}

int smpk_sigaction(int number, const struct sigaction *action, struct sigaction *old)
{
    if (IS_NATIVE && !smpk_native_is_on)
        return smpk_signal_set_in_host(number, action, old);

    bool ignores = action && action->sa_handler == SIG_IGN;
    bool is_thread = context_is_kernel_thread(smpk_hal_current) && !smpk_hal_current->masked;

    if (is_thread)
        smpk_context_hold();

    int result = exchange(number, action, old);
    if (is_thread)
        smpk_context_unhold_in_library();
    if (is_thread && !result && ignores && !(signal_bit(number) & FAULT_SIGNALS))
        smpk_signal_discard(number);
    return result;
}

static void take_action(int number, struct sigaction *action, bool being_taken)
{
    exchange(number, NULL, action);
    if (being_taken && (action->sa_flags & SA_RESETHAND) && has_handler(action))
        exchange(number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
}

/* A fault's handler must be called by Linux, in the thread that the signal is for. */
static void raise_in_host(int number)
{
    host_send_signal(host_thread_id(), number);
}

void smpk_hal_signal_action(int number, struct sigaction *action, bool being_taken)
{
    if (signal_bit(number) & FAULT_SIGNALS)
        *action = (struct sigaction){.sa_handler = raise_in_host};
    else
        take_action(number, action, being_taken);
}

/* The handler of a signal that ends no wait, such as one from outside, runs under a hold. */
void smpk_hal_signal_call(const struct sigaction *action, siginfo_t *info, bool ends_waits)
{
    struct hal_context *self = smpk_hal_current;
    unsigned holds = self->holds, handlers = self->handlers;
    bool handler_held = self->handler_holds;
    ucontext_t context = {0};

    if (action->sa_flags & SA_SIGINFO)
        NEXT_DEFINITION(getcontext)(&context);
    self->handlers++;
    self->handler_holds = !ends_waits;
    self->hold_ticks = self->holds = 0;
    call_handler(action, info, &context);
    self->holds = holds;
    self->handler_holds = handler_held;
    self->handlers = handlers;
    smpk_handlers_run++;
}

_Thread_local unsigned smpk_handlers_run;

void smpk_hal_signal_sign(siginfo_t *info)
{
    info->si_pid = host_process_id();
    info->si_uid = (uid_t)arch_syscall(SYS_getuid, 0, 0, 0, 0);
}

/* Sets each action again, so that it is covered or not as `guarded` now says. */
static void renew(signal_set signals)
{
    for (; signals; signals &= signals - 1) {
        int number = __builtin_ctzll(signals) + 1;
        struct sigaction action;

        if (!exchange(number, NULL, &action) && action.sa_handler != SIG_IGN)
            exchange(number, &action, NULL);
    }
}

void smpk_signals_guard(signal_set signals)
{
    signals &= ~guarded & ~NEVER_BLOCKED & ~signal_bit(SIGKILL) & ~signal_bit(SIGSTOP);
    guarded |= signals;
    renew(signals);
}

void smpk_signals_end_guard(void)
{
    renew(atomic_exchange(&guarded, 0));
}

signal_set smpk_signals_with_handlers(void)
{
    return handled & ~NEVER_UNASKED;
}

signal_set smpk_signals_caught_in_host(void)
{
    signal_set signals = smpk_host_caught_signals();

    for (signal_set rest = signals & guarded; rest; rest &= rest - 1)
        if (!has_handler(&covered[__builtin_ctzll(rest) + 1]))
            signals &= ~(rest & -rest);
    return signals;
}

void smpk_signal_borrow(struct borrowed_signal *borrowed, int signal,
                        void (*handler)(int, siginfo_t *, void *), int flags)
{
    struct sigaction ours = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | flags};

    sigaddset(&ours.sa_mask, TICK_SIGNAL);
    borrowed->signal = signal;
    borrowed->handler = handler;
    smpk_signal_set_in_host(signal, &ours, &borrowed->previous);
}

void smpk_signal_return(struct borrowed_signal *borrowed)
{
    struct sigaction found;

    /* A handler that the program installed during the run stays. */
    exchange(borrowed->signal, NULL, &found);
    smpk_signal_set_in_host(borrowed->signal,
                            found.sa_sigaction == borrowed->handler ? &borrowed->previous : &found,
                            NULL);
}

bool smpk_signal_pass_on(struct borrowed_signal *borrowed, siginfo_t *info, void *context)
{
    struct sigaction theirs = borrowed->previous;

    if (!has_handler(&theirs))
        return false;
    if (theirs.sa_flags & SA_RESETHAND)
        borrowed->previous.sa_handler = SIG_DFL;
    call_handler(&theirs, info, context);
    return true;
}

void smpk_signal_borrow_tick(void (*handler)(int, siginfo_t *, void *))
{
    if (tick.handler != handler) /* the child of a fork has it still */
        smpk_signal_borrow(&tick, TICK_SIGNAL, handler, SA_RESTART);
}

void smpk_signal_return_tick(void)
{
    tick.handler = NULL;
    smpk_signal_set_in_host(TICK_SIGNAL, &tick.previous, NULL);
}

void smpk_signal_pass_on_tick(siginfo_t *info, void *context)
{
    if (!smpk_inbox_catch(info, context, true))
        act_at_once(TICK_SIGNAL, info, context);
}
