#include "inbox.h"

#include "actions.h"
#include "hal_posix/context/context.h"
#include "hal_posix/cpu/run.h"

enum { SLOTS = 4096 };

/* Handlers on any host thread add, and whoever has the hardware mutex takes. */
static struct letter {
    atomic_bool is_written;
    unsigned long thread; /* an id, or 0 for the process */
    siginfo_t info;
} ring[SLOTS];
static atomic_uint added, taken;

static _Atomic signal_set wanted, left_to_host;

static void add(const siginfo_t *info, unsigned long thread)
{
    unsigned at = added;

    do
        if (at - taken >= SLOTS)
            return;
    while (!atomic_compare_exchange_weak(&added, &at, at + 1));
    ring[at % SLOTS].thread = thread;
    ring[at % SLOTS].info = *info;
    ring[at % SLOTS].is_written = true;
}

static bool is_for_one_thread(const siginfo_t *info)
{
    return info->si_code == SI_TKILL || ((info->si_signo == SIGPIPE || info->si_signo == SIGXFSZ) &&
                                         info->si_pid == host_process_id());
}

static bool serves_run(const struct hal_context *self)
{
    return smpk_this_run.machine && smpk_this_run.booted &&
           ((self && self->cpu->home) || arch_thread_pointer() == smpk_this_run.caller_tls);
}

static void give_back(const siginfo_t *info, ucontext_t *context)
{
    sigaddset(&context->uc_sigmask, info->si_signo);
    if (context_is_kernel_thread(smpk_hal_current))
        smpk_hal_current->blocked_signals |= signal_bit(info->si_signo);

    /* Linux takes a thread's id for its process, and only then lets the sender be named. */
    arch_syscall(SYS_rt_sigqueueinfo, host_thread_id(), info->si_signo, (long)info, 0);
}

bool smpk_inbox_catch(const siginfo_t *info, ucontext_t *context, bool has_handler)
{
    struct hal_context *self = smpk_hal_current;

    if (!serves_run(self))
        return false;

    unsigned long id = context_is_kernel_thread(self) ? smpk_thread_id(process_of(self)) : 0;
    bool accepts = id && !(self->blocked_signals & signal_bit(info->si_signo));
    if (accepts && (!has_handler || smpk_this_run.stopping))
        return false;
    if (!accepts && smpk_inbox_is_left_to_host(info->si_signo)) {
        give_back(info, context);
        return true;
    }

    /* A thread whose call it has ended must be the one to handle it. */
    bool ended_call = accepts && arch_syscall_gave_eintr(context);
    if (ended_call)
        arch_keep_eintr(context);
    add(info, ended_call || is_for_one_thread(info) ? id : 0);
    if (id) {
        self->cpu->pending |= CAUSE_HOST;
        smpk_this_run.machine->remind(0);
    }
    smpk_this_run.machine->host_has_news();
    return true;
}

bool smpk_inbox_is_empty(void)
{
    return added == taken;
}

void smpk_inbox_deliver(struct process_struct *taker)
{
    for (struct letter *letter; (letter = &ring[taken % SLOTS])->is_written; taken++) {
        struct process_struct *p = smpk_process_by_id(letter->thread);
        bool suits_taker =
            taker && !(context_of(taker)->blocked_signals & signal_bit(letter->info.si_signo));

        if (!letter->thread)
            smpk_signal_send(suits_taker ? taker : NULL, &letter->info, false);
        else if (p && smpk_thread_is_alive(p))
            smpk_signal_send(p, &letter->info, false);
        letter->is_written = false;
    }
}

signal_set smpk_inbox_wanted(void)
{
    return wanted & ~left_to_host;
}

void smpk_inbox_leave_to_host(signal_set signals)
{
    left_to_host |= signals;
}

bool smpk_inbox_is_left_to_host(int number)
{
    return left_to_host & signal_bit(number);
}

void smpk_inbox_empty(void)
{
    for (; taken != added; taken++)
        ring[taken % SLOTS].is_written = false;
}

void smpk_inbox_end(void)
{
    wanted = 0;
    smpk_signals_end_guard();
}

static void want(signal_set signals)
{
    smpk_signals_guard(signals);
    if (signals & ~atomic_fetch_or(&wanted, signals))
        smpk_this_run.machine->host_has_news();
}

/* One may be pending in Linux: from before the run, or from a write of the caller's own. */
void smpk_hal_expect_signals(signal_set signals)
{
    siginfo_t info = {0};

    signals &= ~NEVER_BLOCKED;
    if (!signals || !context_is_kernel_thread(smpk_hal_current))
        return;
    want(signals);
    while (arch_syscall(SYS_rt_sigtimedwait, (long)&signals, (long)&info,
                        (long)&(struct timespec){0}, sizeof signals) > 0)
        smpk_signal_send(is_for_one_thread(&info) ? process_self() : NULL, &info, false);
    smpk_inbox_deliver(NULL);
}

signal_set smpk_hal_blocked_signals(struct hal_context *context)
{
    if (context != smpk_hal_current)
        return context->blocked_signals;
    if (!context_is_kernel_thread(context))
        return host_sigmask(SIG_BLOCK, 0);
    smpk_context_adopt_mask(context, host_sigmask(SIG_BLOCK, 0));
    return context->blocked_signals;
}

void smpk_hal_block_signals(signal_set blocked)
{
    struct hal_context *self = smpk_hal_current;

    blocked &= ~signal_bit(32) & ~signal_bit(33);
    if (!context_is_kernel_thread(self)) {
        host_sigmask(SIG_SETMASK, blocked);
        return;
    }
    smpk_signals_guard(blocked);
    want(self->blocked_signals & ~blocked & ~NEVER_BLOCKED);
    self->blocked_signals = blocked;
    host_sigmask(SIG_SETMASK, host_mask_of(self));
}
