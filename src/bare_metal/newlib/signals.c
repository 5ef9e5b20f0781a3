/* The actions of signals on a board, and the plain names of the calls. */
#include "bare_metal/bare_metal.h"

#include <sys/time.h>
#include <unistd.h>

static struct sigaction actions[NSIG];

signal_set smpk_hal_blocked_signals(struct hal_context *context)
{
    return context->memory.blocked_signals;
}

void smpk_hal_block_signals(signal_set blocked)
{
    smpk_hal_self()->memory.blocked_signals = blocked;
}

void smpk_hal_expect_signals(signal_set signals)
{
    (void)signals;
}

void smpk_hal_signal_action(int number, struct sigaction *action, bool being_taken)
{
    *action = actions[number];
    if (being_taken && (action->sa_flags & SA_RESETHAND))
        actions[number] = (struct sigaction){.sa_handler = SIG_DFL};
}

void smpk_hal_signal_default(int number)
{
    if (number != SIGCHLD && number != SIGCONT && number != SIGURG && number != SIGWINCH)
        smpk_abort_by_signal(number);
}

void smpk_hal_signal_call(const struct sigaction *action, siginfo_t *info, bool ends_waits)
{
    (void)ends_waits;
    if (action->sa_flags & SA_SIGINFO)
        action->sa_sigaction(info->si_signo, info, NULL);
    else
        action->sa_handler(info->si_signo);
}

void smpk_hal_signal_sign(siginfo_t *info)
{
    info->si_pid = PROGRAM_PID;
}

int smpk_sigaction(int number, const struct sigaction *action, struct sigaction *old_action)
{
    if (number <= 0 || number >= NSIG || (action && (number == SIGKILL || number == SIGSTOP)))
        return errno_result(EINVAL);

    unsigned state = smpk_exclude();
    struct sigaction old = actions[number];

    if (action)
        actions[number] = *action;
    smpk_divert_to_handlers = smpk_port_divert;
    smpk_release(state);
    if (action && action->sa_handler == SIG_IGN)
        smpk_signal_discard(number);
    if (old_action)
        *old_action = old;
    return 0;
}

/* As ISO C allows, and as newlib's does, it sets a handler for one signal only. */
REPLACEABLE _sig_func_ptr signal(int number, _sig_func_ptr handler)
{
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESETHAND | SA_NODEFER};

    return smpk_sigaction(number, &action, &action) ? SIG_ERR : action.sa_handler;
}

/* Before the boot and in an interrupt handler there is no thread to send it to. */
int smpk_raise_anywhere(int number)
{
    struct process_struct *self = process_self();
    struct sigaction action;

    if ((smpk_thread_id(self) && !smpk_thread_is_in_section(self)) || number <= 0 || number >= NSIG)
        return smpk_raise(number);
    smpk_hal_signal_action(number, &action, true);
    if (action.sa_handler == SIG_DFL)
        smpk_hal_signal_default(number);
    else if (action.sa_handler != SIG_IGN)
        smpk_hal_signal_call(&action, &(siginfo_t){.si_signo = number, .si_code = SI_USER}, false);
    return 0;
}

#define PLAIN(type, name, parameters, ...) \
    REPLACEABLE type name parameters       \
    {                                      \
        return smpk_##name(__VA_ARGS__);   \
    }

/* clang-format off */
PLAIN(int, sigaction, (int n, const struct sigaction *action, struct sigaction *old), n, action, old)
PLAIN(int, sigprocmask, (int how, const sigset_t *set, sigset_t *old), how, set, old)
PLAIN(int, sigpending, (sigset_t *set), set)
PLAIN(int, sigqueue, (pid_t pid, int number, union sigval value), pid, number, value)
PLAIN(int, sigsuspend, (const sigset_t *mask), mask)
PLAIN(int, sigwait, (const sigset_t *set, int *number), set, number)
PLAIN(int, sigwaitinfo, (const sigset_t *set, siginfo_t *info), set, info)
PLAIN(int, sigtimedwait, (const sigset_t *set, siginfo_t *info, const struct timespec *limit),
      set, info, limit)
PLAIN(int, pause, (void), )
PLAIN(unsigned, alarm, (unsigned seconds), seconds)
PLAIN(useconds_t, ualarm, (useconds_t us, useconds_t interval), us, interval)
PLAIN(int, setitimer, (int which, const struct itimerval *value, struct itimerval *old),
      which, value, old)
PLAIN(int, getitimer, (int which, struct itimerval *value), which, value)
/* clang-format on */
