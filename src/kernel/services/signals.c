/*
 * Signals: how one finds a thread, and how the thread takes it. A sender only marks the thread and
 * ends its wait. Handlers run in the thread itself: as it leaves the kernel, in a wait, or after an
 * interrupt.
 */
#include "signals.h"

#include "shutdown.h"

static struct pending_signal pool[MAX_PENDING_SIGNALS];
static struct pending_signal *spare;
static unsigned pool_used;

static struct pending_signal *of_process;

/* For events, any address will do that stands for that signal alone. */
#define ORDER_OF(number) ((const char *)pool + (number))

bool smpk_any_signal_ends_waits;

void smpk_signals_clear(void)
{
    spare = of_process = NULL;
    pool_used = 0;
}

static signal_set signals_in(const struct pending_signal *list)
{
    signal_set signals = 0;

    for (; list; list = list->next)
        signals |= signal_bit(list->info.si_signo);
    return signals;
}

signal_set smpk_signals_pending(const struct process_struct *self)
{
    return signals_in(self->signals) | signals_in(of_process);
}

static void drop(struct pending_signal **link)
{
    struct pending_signal *signal = *link;

    *link = signal->next;
    if (signal->timer) {
        ((struct signal_timer *)signal->timer)->is_pending = false;
        smpk_timer_acknowledge(signal->timer);
    } else {
        signal->next = spare;
        spare = signal;
    }
}

static void drop_all(struct pending_signal **link, signal_set signals)
{
    while (*link) {
        if (signals & signal_bit((*link)->info.si_signo))
            drop(link);
        else
            link = &(*link)->next;
    }
}

/* Finding a thread */

static signal_set awaited_by(const struct process_struct *p)
{
    return smpk_thread_awaits_signal(p) ? *(const signal_set *)p->wait_data : 0;
}

static bool accepts(struct process_struct *p, int number)
{
    return (awaited_by(p) | ~smpk_hal_blocked_signals(context_of(p))) & signal_bit(number);
}

/* The most urgent that accepts it; of equals the first, as programs expect that of main. */
static struct process_struct *choose_thread(int number)
{
    struct process_struct *best = NULL;

    for_each_process (p)
        if (smpk_thread_is_alive(p) && !p->is_daemon && (!best || p->priority > best->priority) &&
            accepts(p, number))
            best = p;
    return best;
}

static void alert(struct process_struct *p, int number)
{
    if (awaited_by(p) & signal_bit(number)) {
        smpk_wake(p, 0);
        return;
    }
    p->is_signalled = true;
    if (p->state == PROC_RUN)
        smpk_sched_change(p, p->priority, p->affinity); /* which makes it enter the kernel */
    else if (process_is_blocked(p) && p->wait_kind != WAIT_HOST_LOCK)
        smpk_wake(p, EINTR);
}

/* For when the thread that was alerted to these may not take them after all. */
static void offer_again(signal_set signals)
{
    for (signals &= signals_in(of_process); signals; signals &= signals - 1) {
        int number = __builtin_ctzll(signals) + 1;
        struct process_struct *p = choose_thread(number);

        if (p)
            alert(p, number);
    }
}

static void give_up_signals(struct process_struct *self)
{
    drop_all(&self->signals, UINT64_MAX);
    offer_again(UINT64_MAX);
}

/* Taking signals */

bool smpk_signal_take(struct process_struct *self, signal_set wanted, struct pending_signal *taken)
{
    signal_set own = signals_in(self->signals) & wanted;
    signal_set choice = own ? own : signals_in(of_process) & wanted;
    struct pending_signal **link = own ? &self->signals : &of_process;

    if (!choice)
        return false;
    /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): the choice was made from this list */
    while ((*link)->info.si_signo != __builtin_ctzll(choice) + 1)
        link = &(*link)->next;
    *taken = **link;
    acquire_event(self, ORDER_OF(taken->info.si_signo));
    drop(link);
    if (taken->timer)
        taken->info.si_overrun = taken->timer->overrun;
    offer_again(wanted & smpk_hal_blocked_signals(context_of(self)));
    return true;
}

void smpk_signals_block(struct process_struct *self, signal_set blocked)
{
    smpk_hal_block_signals(blocked & ~UNBLOCKABLE);
    if (smpk_signals_pending(self) & ~blocked)
        self->is_signalled = true;
    offer_again(blocked);
}

/* Returns whether there is a handler, and otherwise does what is to be done. */
static bool find_handler(int number, struct sigaction *action, bool being_taken)
{
    smpk_hal_signal_action(number, action, being_taken);
    if (action->sa_handler == SIG_DFL)
        smpk_hal_signal_default(number);
    return action->sa_handler != SIG_DFL && action->sa_handler != SIG_IGN;
}

/* Returns whether one has ended the caller's call, which any does if `by_any`. */
static bool run_handlers(struct process_struct *self, bool by_any, bool restartable)
{
    struct pending_signal taken;
    struct sigaction action;
    bool ends_call = false;
    int saved_errno = errno;

    for (;;) {
        signal_set blocked = smpk_hal_blocked_signals(context_of(self));

        self->is_signalled = false;
        if (!smpk_signal_take(self, ~blocked, &taken))
            break;
        if (!find_handler(taken.info.si_signo, &action, true))
            continue;
        ends_call |=
            (by_any || taken.ends_waits) && !(restartable && (action.sa_flags & SA_RESTART));

        signal_set own = action.sa_flags & SA_NODEFER ? 0 : signal_bit(taken.info.si_signo);
        smpk_hal_block_signals((blocked | own | signal_set_of(&action.sa_mask)) & ~UNBLOCKABLE);
        smpk_kernel_leave(self, 0);
        smpk_hal_signal_call(&action, &taken.info, taken.ends_waits);
        kernel_lock();
        smpk_hal_block_signals(blocked);
    }
    errno = saved_errno;
    return ends_call;
}

/* POSIX gives EINTR only to some waits, and SA_RESTART spares those that are not for a time. */
static int signalled(struct process_struct *self, bool is_timed)
{
    enum wait_kind kind = self->wait_kind;
    bool restartable = kind == WAIT_SEMAPHORE || kind == WAIT_SEND || kind == WAIT_RECEIVE;
    bool glibc_would_not = smpk_any_signal_ends_waits && kind == WAIT_SEMAPHORE && is_timed;
    bool ended = run_handlers(self, kind == WAIT_SIGNAL || smpk_any_signal_ends_waits,
                              restartable && !glibc_would_not);

    return ended && (restartable || kind == WAIT_SLEEP || kind == WAIT_SIGNAL) ? EINTR : WAIT_AGAIN;
}

bool smpk_thread_take_signals(bool restartable)
{
    struct process_struct *self = kernel_lock();

    return smpk_kernel_leave(self, run_handlers(self, true, restartable));
}

/* Sending signals */

static bool is_real_time(int number)
{
    return number > 31;
}

/* `record` is a timer's own, or NULL. Returns 0, EAGAIN, or ECANCELED if nothing is left to do. */
static int send(struct process_struct *p, const siginfo_t *info, bool ends_waits,
                struct pending_signal *record)
{
    int number = info->si_signo;
    struct process_struct *taker = !p ? choose_thread(number) : accepts(p, number) ? p : NULL;
    struct pending_signal **link = p ? &p->signals : &of_process;

    ASSERT_LOCKED();
    smpk_hooks.signalled = signalled;
    smpk_hooks.give_up_signals = give_up_signals;

    /* With no handler it needs no thread, which might not run for long. */
    if (taker && !(awaited_by(taker) & signal_bit(number)) &&
        !find_handler(number, &(struct sigaction){0}, false))
        return ECANCELED;
    for (; *link; link = &(*link)->next) {
        if ((*link)->info.si_signo == number && !is_real_time(number) && !record) {
            (*link)->ends_waits |= ends_waits;
            return 0;
        }
    }
    if (!record && spare)
        record = spare, spare = spare->next;
    else if (!record && pool_used < MAX_PENDING_SIGNALS)
        record = &pool[pool_used++];
    if (!record)
        return EAGAIN;
    *record = (struct pending_signal){NULL, *info, ends_waits, record->timer};
    *link = record;
    if (taker)
        alert(taker, number);
    return 0;
}

int smpk_signal_send(struct process_struct *p, const siginfo_t *info, bool ends_waits)
{
    release_event(process_self(), ORDER_OF(info->si_signo));
    return send(p, info, ends_waits, NULL) == EAGAIN ? EAGAIN : 0;
}

void smpk_signal_discard(int number)
{
    struct process_struct *self = kernel_lock();

    drop_all(&of_process, signal_bit(number));
    for_each_process (p)
        drop_all(&p->signals, signal_bit(number));
    smpk_kernel_leave(self, 0);
}

siginfo_t smpk_signal_info(int number, int code, union sigval value)
{
    siginfo_t info = {0};

    info.si_signo = number;
    info.si_code = code;
    info.si_value = value;
    if (code != SI_TIMER)
        smpk_hal_signal_sign(&info);
    return info;
}

/* SIGEV_SIGNAL. It is here so that a timer can tell, by a weak reference, if signals are linked. */

static int set_up_timer(struct timer *timer, const struct sigevent *event)
{
    ((struct signal_timer *)timer)->signal = (struct pending_signal){
        NULL, smpk_signal_info(event->sigev_signo, SI_TIMER, timer->value), true, timer};
    return 0;
}

/* A signal that is pending stays so if its timer is set again. */
static void update_timer(struct timer *timer)
{
    struct signal_timer *t = (struct signal_timer *)timer;
    siginfo_t info = t->signal.info;

    if (!timer->owed || t->is_pending)
        return;
    info.si_value = timer->value;
    t->is_pending = send(NULL, &info, t->signal.ends_waits, &t->signal) == 0;
    if (t->is_pending)
        return;

    /* It was ignored, and the count is of the last signal that was taken. */
    int overrun = timer->overrun;
    smpk_timer_acknowledge(timer);
    timer->overrun = overrun;
}

static bool end_timer(struct timer *timer)
{
    for (struct pending_signal **link = &of_process; *link; link = &(*link)->next) {
        if ((*link)->timer == timer) {
            *link = (*link)->next;
            break;
        }
    }
    return true;
}

const struct notifier smpk_signal_notifier = {sizeof(struct signal_timer), set_up_timer,
                                              update_timer, end_timer};
