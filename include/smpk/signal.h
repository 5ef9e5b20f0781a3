/* POSIX signals under the smpk_ names. docs/signals.md says how they differ from the host's. */
#ifndef SMPK_SIGNAL_H
#define SMPK_SIGNAL_H

#include <signal.h>
#include <sys/types.h>

#include "types.h"

SMPK_BEGIN_DECLS_

int smpk_pthread_kill(smpk_pthread_t thread, int number);
int smpk_kill(pid_t pid, int number);
int smpk_raise(int number);
int smpk_pause(void);
unsigned smpk_alarm(unsigned seconds);
unsigned smpk_ualarm(unsigned microseconds, unsigned interval);

struct itimerval;
int smpk_setitimer(int which, const struct itimerval *setting, struct itimerval *old_setting);
int smpk_getitimer(int which, struct itimerval *setting);

/* In strict ISO C, the C library has none of the types that the rest need. */
#ifdef SI_USER
int smpk_pthread_sigqueue(smpk_pthread_t thread, int number, union sigval value);
int smpk_sigqueue(pid_t pid, int number, union sigval value);

int smpk_sigaction(int number, const struct sigaction *action, struct sigaction *old_action);
int smpk_pthread_sigmask(int how, const sigset_t *set, sigset_t *old_set);
int smpk_sigprocmask(int how, const sigset_t *set, sigset_t *old_set);
int smpk_sigpending(sigset_t *set);

int smpk_sigsuspend(const sigset_t *mask);
int smpk_sigwait(const sigset_t *set, int *number);
int smpk_sigwaitinfo(const sigset_t *set, siginfo_t *info);
int smpk_sigtimedwait(const sigset_t *set, siginfo_t *info, const struct timespec *limit);
#endif

SMPK_END_DECLS_

#endif
