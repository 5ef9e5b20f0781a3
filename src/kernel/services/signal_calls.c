/* The calls that send, block and wait for signals. */
#include "clock.h"
#include "signals.h"

static struct queue waiters;

static bool is_valid_number(int number)
{
    return (unsigned)number < NSIG;
}

static int send_to_thread(smpk_pthread_t thread, siginfo_t info, bool ends_waits)
{
    struct process_struct *self = kernel_lock();
    struct process_struct *p = smpk_process_by_handle(thread);
    int error = !is_valid_number(info.si_signo) ? EINVAL : p ? 0 : ESRCH;

    if (!error && info.si_signo && smpk_thread_is_alive(p))
        error = smpk_signal_send(p, &info, ends_waits);
    return smpk_kernel_leave(self, error);
}

int smpk_pthread_kill(smpk_pthread_t thread, int number)
{
    kernel_checkpoint();
    return send_to_thread(thread, smpk_signal_info(number, SI_TKILL, (union sigval){0}), true);
}

int smpk_pthread_sigqueue(smpk_pthread_t thread, int number, union sigval value)
{
    kernel_checkpoint();
    return send_to_thread(thread, smpk_signal_info(number, SI_QUEUE, value), true);
}

int smpk_raise(int number)
{
    kernel_checkpoint();
    return errno_result(send_to_thread(
        smpk_pthread_self(), smpk_signal_info(number, SI_TKILL, (union sigval){0}), false));
}

static int send_to_process(pid_t pid, siginfo_t info)
{
    struct process_struct *self = kernel_lock();
    int error = !is_valid_number(info.si_signo)        ? EINVAL
                : self->cpu && smpk_hal_thread_of(pid) ? 0
                                                       : ESRCH;

    if (!error && info.si_signo)
        error = smpk_signal_send(NULL, &info, false);
    return errno_result(smpk_kernel_leave(self, error));
}

int smpk_kill(pid_t pid, int number)
{
    kernel_checkpoint();
    return send_to_process(pid, smpk_signal_info(number, SI_USER, (union sigval){0}));
}

int smpk_sigqueue(pid_t pid, int number, union sigval value)
{
    kernel_checkpoint();
    return send_to_process(pid, smpk_signal_info(number, SI_QUEUE, value));
}

int smpk_pthread_sigmask(int how, const sigset_t *set, sigset_t *old_set)
{
    if (set && how != SIG_BLOCK && how != SIG_UNBLOCK && how != SIG_SETMASK)
        return EINVAL;

    struct process_struct *self = kernel_enter();
    signal_set old = smpk_hal_blocked_signals(context_of(self));

    if (set) {
        signal_set given = signal_set_of(set);

        smpk_signals_block(self, how == SIG_BLOCK     ? old | given
                                 : how == SIG_UNBLOCK ? old & ~given
                                                      : given);
    }
    if (old_set)
        signal_set_store(old, old_set);
    return smpk_kernel_leave(self, 0);
}

int smpk_sigprocmask(int how, const sigset_t *set, sigset_t *old_set)
{
    return errno_result(smpk_pthread_sigmask(how, set, old_set));
}

int smpk_sigpending(sigset_t *set)
{
    struct process_struct *self = kernel_enter();

    if (set)
        signal_set_store(smpk_signals_pending(self) & smpk_hal_blocked_signals(context_of(self)),
                         set);
    return errno_result(smpk_kernel_leave(self, set ? 0 : EFAULT));
}

/* Locked. Returns 0 with one of `wanted` taken, or as smpk_wait does. */
static int await(struct process_struct *self, signal_set wanted, siginfo_t *info,
                 const struct deadline *deadline)
{
    struct pending_signal taken;

    smpk_hal_expect_signals(wanted);
    while (!smpk_signal_take(self, wanted, &taken)) {
        self->wait_data = &wanted;

        int error = smpk_wait(self, &waiters, WAIT_SIGNAL, deadline);
        if (error && error != WAIT_AGAIN)
            return error;
    }
    *info = taken.info;
    return 0;
}

int smpk_sigtimedwait(const sigset_t *set, siginfo_t *info, const struct timespec *limit)
{
    siginfo_t taken = {0};

    cancellation_point();
    if (!set || (limit && (!is_valid_timespec(limit) || limit->tv_sec < 0)))
        return errno_result(set ? EINVAL : EFAULT);

    struct deadline deadline =
        limit ? smpk_deadline_after(smpk_ns_of(limit)) : (struct deadline){0};
    struct process_struct *self = kernel_lock();
    int error = await(self, signal_set_of(set) & ~UNBLOCKABLE, &taken, limit ? &deadline : NULL);

    if (smpk_kernel_leave(self, error))
        return errno_result(error == ETIMEDOUT ? EAGAIN : error);
    if (taken.si_code == SI_TKILL)
        taken.si_code = SI_USER; /* POSIX has no other code for raise */
    if (info)
        *info = taken;
    return taken.si_signo;
}

int smpk_sigwaitinfo(const sigset_t *set, siginfo_t *info)
{
    return smpk_sigtimedwait(set, info, NULL);
}

int smpk_sigwait(const sigset_t *set, int *number)
{
    int taken;

    while ((taken = smpk_sigtimedwait(set, NULL, NULL)) < 0)
        if (errno != EINTR)
            return errno;
    *number = taken;
    return 0;
}

/* `mask` may be NULL, for the caller's own. */
static int suspend(const sigset_t *mask)
{
    struct process_struct *self = kernel_lock();
    signal_set old = smpk_hal_blocked_signals(context_of(self));

    smpk_signals_block(self, mask ? signal_set_of(mask) : old);

    int error = await(self, 0, &(siginfo_t){0}, NULL);
    smpk_signals_block(self, old);
    return errno_result(smpk_kernel_leave(self, error));
}

int smpk_sigsuspend(const sigset_t *mask)
{
    cancellation_point();
    return mask ? suspend(mask) : errno_result(EFAULT);
}

int smpk_pause(void)
{
    cancellation_point();
    return suspend(NULL);
}
