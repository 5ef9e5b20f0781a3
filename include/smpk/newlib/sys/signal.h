/* newlib's signals, with the flags, handlers and real-time signals that POSIX added. */
#ifndef SMPK_NEWLIB_SYS_SIGNAL_H
#define SMPK_NEWLIB_SYS_SIGNAL_H
#pragma GCC system_header

#include <sys/cdefs.h>
#include <sys/types.h>

/* Its own declarations of these are too small, so they are made under other names. */
#define sigaction smpk_newlib_sigaction_
#define siginfo_t smpk_newlib_siginfo_
#define sigwaitinfo smpk_newlib_sigwaitinfo_
#define sigtimedwait smpk_newlib_sigtimedwait_
#include_next <sys/signal.h>
#undef sigaction
#undef siginfo_t
#undef sigwaitinfo
#undef sigtimedwait

#undef NSIG
#define NSIG 48
#define SIGRTMIN 32
#define SIGRTMAX 47

#define SA_SIGINFO 0x2
#define SA_ONSTACK 0x4
#define SA_RESTART 0x8
#define SA_NODEFER 0x10
#define SA_RESETHAND 0x20

_BEGIN_STD_C

#ifdef SI_USER
#define SI_TKILL 6

typedef struct {
    int si_signo;
    int si_code;
    union sigval si_value;
    int si_errno;
    int si_overrun;
    pid_t si_pid;
    uid_t si_uid;
} siginfo_t;

int sigwaitinfo(const sigset_t *set, siginfo_t *info);
int sigtimedwait(const sigset_t *set, siginfo_t *info, const struct timespec *limit);
#if __GNU_VISIBLE
int pthread_sigqueue(pthread_t thread, int number, union sigval value);
#endif
#endif

struct sigaction {
    __extension__ union {
        _sig_func_ptr sa_handler;
#ifdef SI_USER
        void (*sa_sigaction)(int, siginfo_t *, void *);
#endif
    };
    sigset_t sa_mask;
    int sa_flags;
};

#if __POSIX_VISIBLE
int sigaction(int number, const struct sigaction *action, struct sigaction *old_action);

/* The functions check the number, which the macros do not. */
#undef sigaddset
#undef sigdelset
#undef sigismember
#endif

_END_STD_C

#endif
