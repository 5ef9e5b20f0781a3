/*
 * SA_RESTART does not restart poll or select, or a call with a timeout, and a signal cuts a write
 * short. So these stand in front of the C library's calls and keep the tick out while they last.
 * They are weak: a program's own definition, or a mock, wins.
 */
#undef _FORTIFY_SOURCE

#include "hal_posix/linux/calls.h"
#include "calls.h"
#include "hal_posix/context/context.h"
#include "hal_posix/cpu/cpu.h"
#include "hal_posix/linux/symbols.h"
#include "library.h"

#include <dlfcn.h>
#include <poll.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

void smpk_host_calls_link(void)
{
    smpk_host_streams_link();
}

static bool in_kernel_thread(void)
{
    return context_is_kernel_thread(smpk_hal_current);
}

/* What a call puts back. A signal handler's may come in the middle of another. */
struct before_call {
    uint64_t blocked;
    bool in_host_call;
};

static struct before_call begin_call(void)
{
    smpk_context_hold();

    uint64_t blocked = host_sigmask(SIG_BLOCK, signal_bit(TICK_SIGNAL));
    bool in_host_call = atomic_exchange(&smpk_hal_current->cpu->in_host_call, true);
    return (struct before_call){blocked, in_host_call};
}

static void end_call(struct before_call before)
{
    smpk_hal_current->cpu->in_host_call = before.in_host_call;
    host_sigmask(SIG_SETMASK, before.blocked);
    if (context_is_in_handler(before.blocked))
        smpk_context_unhold_in_library();
    else
        smpk_context_unhold();
}

/* For the calls that set a signal mask of their own while they wait. */
static const sigset_t *with_tick(const sigset_t *mask, sigset_t *copy)
{
    if (!mask || !in_kernel_thread())
        return mask;
    *copy = *mask;
    sigaddset(copy, TICK_SIGNAL);
    return copy;
}
#define WITH_TICK(mask) with_tick(mask, &(sigset_t){0})

#define QUIET(type, name, parameters, arguments)        \
    __attribute__((weak)) type name parameters;         \
    type name parameters                                \
    {                                                   \
        __typeof__(name) *next = NEXT_DEFINITION(name); \
                                                        \
        if (!in_kernel_thread())                        \
            return next arguments;                      \
                                                        \
        struct before_call before = begin_call();       \
        type result = next arguments;                   \
        end_call(before);                               \
        return result;                                  \
    }

/* clang-format off */
QUIET(ssize_t, read, (int fd, void *data, size_t size), (fd, data, size))
QUIET(ssize_t, __read_chk, (int fd, void *data, size_t size, size_t room), (fd, data, size, room))
QUIET(ssize_t, write, (int fd, const void *data, size_t size), (fd, data, size))
QUIET(ssize_t, readv, (int fd, const struct iovec *parts, int count), (fd, parts, count))
QUIET(ssize_t, writev, (int fd, const struct iovec *parts, int count), (fd, parts, count))
QUIET(ssize_t, recv, (int fd, void *data, size_t size, int flags), (fd, data, size, flags))
QUIET(ssize_t, __recv_chk, (int fd, void *data, size_t size, size_t room, int flags),
      (fd, data, size, room, flags))
QUIET(ssize_t, send, (int fd, const void *data, size_t size, int flags), (fd, data, size, flags))
QUIET(ssize_t, recvfrom,
      (int fd, void *data, size_t size, int flags, __SOCKADDR_ARG from, socklen_t *length),
      (fd, data, size, flags, from, length))
QUIET(ssize_t, sendto,
      (int fd, const void *data, size_t size, int flags, __CONST_SOCKADDR_ARG to, socklen_t length),
      (fd, data, size, flags, to, length))
QUIET(ssize_t, recvmsg, (int fd, struct msghdr *message, int flags), (fd, message, flags))
QUIET(ssize_t, sendmsg, (int fd, const struct msghdr *message, int flags), (fd, message, flags))
QUIET(int, accept, (int fd, __SOCKADDR_ARG from, socklen_t *length), (fd, from, length))
QUIET(int, connect, (int fd, __CONST_SOCKADDR_ARG to, socklen_t length), (fd, to, length))
QUIET(int, poll, (struct pollfd *fds, nfds_t count, int ms), (fds, count, ms))
QUIET(int, __poll_chk, (struct pollfd *fds, nfds_t count, int ms, size_t room),
      (fds, count, ms, room))
QUIET(int, ppoll,
      (struct pollfd *fds, nfds_t count, const struct timespec *limit, const sigset_t *mask),
      (fds, count, limit, WITH_TICK(mask)))
QUIET(int, __ppoll_chk,
      (struct pollfd *fds, nfds_t count, const struct timespec *limit, const sigset_t *mask,
       size_t room),
      (fds, count, limit, WITH_TICK(mask), room))
QUIET(int, select, (int count, fd_set *in, fd_set *out, fd_set *odd, struct timeval *limit),
      (count, in, out, odd, limit))
QUIET(int, pselect,
      (int count, fd_set *in, fd_set *out, fd_set *odd, const struct timespec *limit,
       const sigset_t *mask),
      (count, in, out, odd, limit, WITH_TICK(mask)))
QUIET(int, epoll_wait, (int fd, struct epoll_event *events, int count, int ms),
      (fd, events, count, ms))
QUIET(int, epoll_pwait, (int fd, struct epoll_event *events, int count, int ms, const sigset_t *mask),
      (fd, events, count, ms, WITH_TICK(mask)))
QUIET(int, pause, (void), ())
QUIET(int, sigsuspend, (const sigset_t *mask), (WITH_TICK(mask)))
QUIET(unsigned, sleep, (unsigned seconds), (seconds))
QUIET(int, usleep, (useconds_t us), (us))
QUIET(int, nanosleep, (const struct timespec *length, struct timespec *left), (length, left))
QUIET(int, clock_nanosleep,
      (clockid_t clock, int flags, const struct timespec *when, struct timespec *left),
      (clock, flags, when, left))
QUIET(int, sem_timedwait, (sem_t *sem, const struct timespec *until), (sem, until))
/* clang-format on */

/* A kernel thread's signal mask is its own, and never includes the tick. */
static int set_mask(__typeof__(sigprocmask) *next, int how, const sigset_t *set, sigset_t *old)
{
    if (!set || !in_kernel_thread())
        return next(how, set, old);

    sigset_t allowed = *set;
    sigdelset(&allowed, TICK_SIGNAL);
    if (context_is_in_handler(host_sigmask(SIG_BLOCK, 0)))
        return next(how, &allowed, old); /* the handler's return undoes this */
    smpk_context_hold();
    int result = next(how, &allowed, old);
    smpk_hal_current->blocked_signals = host_sigmask(SIG_BLOCK, 0);
    smpk_context_unhold();
    return result;
}

__attribute__((weak)) int sigprocmask(int how, const sigset_t *set, sigset_t *old)
{
    return set_mask(NEXT_DEFINITION(sigprocmask), how, set, old);
}

__attribute__((weak)) int pthread_sigmask(int how, const sigset_t *set, sigset_t *old)
{
    return set_mask(NEXT_DEFINITION(pthread_sigmask), how, set, old);
}
