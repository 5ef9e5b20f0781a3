/* The C library's calls for signals, which in a kernel thread mean the kernel's. */
#include "wrapper.h"

#include "hal_posix/signals/inbox.h"

#include <sys/signalfd.h>
#include <sys/time.h>

const char smpk_signal_wrappers;

#define WHEN(condition, type, name, parameters, ...)          \
    WRAPPER type name parameters                              \
    {                                                         \
        return smpk_wrapper_may_enter_kernel() && (condition) \
                   ? smpk_##name(__VA_ARGS__)                 \
                   : NEXT_DEFINITION(name)(__VA_ARGS__);      \
    }

#define MAY_BLOCK (!smpk_hal_current->masked)

/* Faults, and the signals that act on the whole process whatever it has set, are Linux's. */
static bool is_kernels(int number)
{
    signal_set hosts = FAULT_SIGNALS | signal_bit(SIGKILL) | signal_bit(SIGSTOP) |
                       signal_bit(SIGTRAP) | signal_bit(32) | signal_bit(33);

    return number > 0 && number < NSIG && !(signal_bit(number) & hosts) &&
           !smpk_inbox_is_left_to_host(number);
}

/* Linux does not know that the caller blocks it. */
static bool is_blocked_fault(int number)
{
    return number > 0 && number < NSIG &&
           (signal_bit(number) & FAULT_SIGNALS & smpk_hal_current->blocked_signals);
}

/* A host thread of the program's may be waiting for it, and Linux knows. */
static bool is_for_kernel(pid_t pid, int number)
{
    return pid == host_process_id() && is_kernels(number) && !smpk_run_has_other_threads();
}

/* clang-format off */
WHEN(true, int, sigprocmask, (int how, const sigset_t *set, sigset_t *old), how, set, old)
WHEN(true, int, pthread_sigmask, (int how, const sigset_t *set, sigset_t *old), how, set, old)
WHEN(is_kernels(number) || is_blocked_fault(number), int, raise, (int number), number)
WHEN(is_for_kernel(pid, number), int, kill, (pid_t pid, int number), pid, number)
WHEN(is_for_kernel(pid, number), int, sigqueue, (pid_t pid, int number, union sigval value),
     pid, number, value)
WHEN(MAY_BLOCK, int, pause, (void), )
WHEN(MAY_BLOCK, int, sigsuspend, (const sigset_t *mask), mask)
WHEN(MAY_BLOCK, int, sigwait, (const sigset_t *set, int *number), set, number)
WHEN(MAY_BLOCK, int, sigwaitinfo, (const sigset_t *set, siginfo_t *info), set, info)
WHEN(MAY_BLOCK, int, sigtimedwait,
     (const sigset_t *set, siginfo_t *info, const struct timespec *limit), set, info, limit)
WHEN(true, useconds_t, ualarm, (useconds_t us, useconds_t interval), us, interval)
WHEN(which == ITIMER_REAL, int, getitimer, (__itimer_which_t which, struct itimerval *value),
     which, value)
/* clang-format on */

/* One that was set before the run is the host's, and there is only one alarm. */
WRAPPER unsigned alarm(unsigned seconds)
{
    if (!smpk_wrapper_may_enter_kernel())
        return NEXT_DEFINITION(alarm)(seconds);
    return NEXT_DEFINITION(alarm)(0) + smpk_alarm(seconds);
}

WRAPPER int setitimer(__itimer_which_t which, const struct itimerval *value, struct itimerval *old)
{
    if (which != ITIMER_REAL || !smpk_wrapper_may_enter_kernel())
        return NEXT_DEFINITION(setitimer)(which, value, old);
    NEXT_DEFINITION(alarm)(0);
    return smpk_setitimer(which, value, old);
}

WRAPPER int sigpending(sigset_t *set)
{
    sigset_t kernels;
    int result = NEXT_DEFINITION(sigpending)(set);

    if (!result && smpk_wrapper_may_enter_kernel() && !smpk_sigpending(&kernels))
        *(signal_set *)set |= *(signal_set *)&kernels;
    return result;
}

WRAPPER int signalfd(int fd, const sigset_t *set, int flags)
{
    smpk_inbox_leave_to_host(*(const signal_set *)set);
    return NEXT_DEFINITION(signalfd)(fd, set, flags);
}

WRAPPER int sigaction(int number, const struct sigaction *action, struct sigaction *old)
{
    return smpk_sigaction(number, action, old);
}

static sighandler_t set_handler(int number, sighandler_t handler, unsigned flags)
{
    struct sigaction action = {.sa_handler = handler, .sa_flags = (int)flags};

    if (handler == SIG_ERR)
        return errno_result(EINVAL), SIG_ERR;
    return smpk_sigaction(number, &action, &action) ? SIG_ERR : action.sa_handler;
}

WRAPPER sighandler_t signal(int number, sighandler_t handler)
{
    return set_handler(number, handler, SA_RESTART);
}

/* What `signal` means under -std=c11. */
WRAPPER sighandler_t __sysv_signal(int number, sighandler_t handler)
{
    return set_handler(number, handler, SA_RESETHAND | SA_NODEFER);
}
