#include "blocking.h"

#include "descriptors.h"
#include "hal_posix/cpu/clock.h"
#include "hal_posix/cpu/run.h"
#include "hal_posix/linux/symbols.h"

#include <sys/socket.h>

/* Seeded mode uses no helper where only its own threads can end the wait, and so it repeats. */
static bool can_watch(const struct pollfd *fds, nfds_t count)
{
    return smpk_hal_seeded && smpk_descriptors_are_inside(fds, count) &&
           !smpk_run_has_other_threads();
}

/* SO_RCVTIMEO or SO_SNDTIMEO, from now. */
static int64_t deadline_of_socket(const struct pollfd *fd)
{
    struct timeval limit = {0};
    socklen_t size = sizeof limit;

    arch_syscall6(SYS_getsockopt, (const long[6]){fd->fd, SOL_SOCKET,
                                                  fd->events == POLLIN ? SO_RCVTIMEO : SO_SNDTIMEO,
                                                  (long)&limit, (long)&size});

    int64_t ns = smpk_ns_of(&(struct timespec){limit.tv_sec, limit.tv_usec * NS_PER_US});
    return ns ? time_add(smpk_hal_now(), ns) : NEVER;
}

/* poll may say that a call would block when it would not, so only the call itself can tell. */
static long try_without_blocking(const struct host_call *call, int fd, int flags)
{
    host_fcntl(fd, F_SETFL, flags | O_NONBLOCK);

    long result = smpk_host_call_make(call);
    host_fcntl(fd, F_SETFL, flags);
    return result;
}

long smpk_blocking_transfer(const struct host_call *call, short events)
{
    struct pollfd fd = {(int)call->arguments[0], events, 0};
    struct host_wait wait = {HOST_WAIT_CALL, call, deadline_of_socket(&fd), .fds = &fd,
                             .fd_count = 1};
    long result;

    wait.is_restartable = wait.deadline == NEVER;
    if (can_watch(&fd, 1)) {
        while ((result = try_without_blocking(call, fd.fd, host_fcntl(fd.fd, F_GETFL, 0))) ==
                   -EAGAIN &&
               !(result = smpk_host_wait_watching(&wait)))
            continue;
    } else if (smpk_hal_seeded && events == POLLOUT &&
               (fd.fd == STDOUT_FILENO || fd.fd == STDERR_FILENO)) {
        /* A slow reader of the program's output must not change its schedule. */
        return smpk_host_call_undisturbed(call);
    } else {
        result = smpk_host_wait_in_helper(&wait);
    }
    return result == -ETIMEDOUT && wait.deadline != NEVER ? -EAGAIN : result;
}

long smpk_blocking_poll(const char *name, struct pollfd *fds, nfds_t count, int64_t deadline)
{
    struct host_call call = {name, SYS_ppoll, .arguments = {(long)fds, (long)count}};
    struct host_wait wait = {HOST_WAIT_CALL,    &call,
                             deadline,          .fds = fds,
                             .fd_count = count, .is_for_time_alone = !count};
    long result = !count || can_watch(fds, count) ? smpk_host_wait_watching(&wait)
                                                  : smpk_host_wait_in_helper(&wait);

    return result < 0 ? result : 0;
}

/* In short spells, since nothing else would tell it that the run has ended. */
long smpk_blocking_poll_here(struct pollfd *fds, nfds_t count, int64_t ns)
{
    int64_t until = time_add(smpk_host_clock_raw(), ns);
    long result = 0;

    for (int64_t left; !result && (left = until - smpk_host_clock_raw()) > 0;) {
        struct timespec spell = smpk_timespec_of(earlier(left, 20 * NS_PER_MS));

        if (smpk_this_run.stopping && !smpk_hal_current->wants_lock)
            smpk_cpu_leave();
        result = smpk_host_call_undisturbed(&(struct host_call){
            .number = SYS_ppoll, .arguments = {(long)fds, (long)count, (long)&spell}});
    }
    return result > 0 ? 0 : result ? result : -ETIMEDOUT;
}

/* Virtual time may have jumped, but the caller goes by the host's clock. */
static void catch_up_in_host(int64_t until)
{
    for (int64_t left; (left = until - smpk_host_clock_raw()) > 0;)
        host_nap(left);
}

long smpk_blocking_sleep(const char *name, int64_t ns)
{
    int64_t until = time_add(smpk_host_clock_raw(), ns), deadline = time_add(smpk_hal_now(), ns);
    long result;

    while (!(result = smpk_blocking_poll(name, NULL, 0, deadline)))
        continue;
    if (result != -ETIMEDOUT)
        return result;
    catch_up_in_host(until);
    return 0;
}

static int64_t read_clock(clockid_t clock, bool is_kernels)
{
    struct timespec now;

    return is_kernels && !smpk_clock_gettime(clock, &now) ? smpk_ns_of(&now) : host_cpu_time(clock);
}

static int64_t futex_time_left(const long arguments[6], bool by_kernels_clock)
{
    const struct timespec *limit = (const struct timespec *)arguments[3];

    if (!limit)
        return NEVER;
    if ((arguments[1] & FUTEX_CMD_MASK) == FUTEX_WAIT)
        return smpk_ns_of(limit);
    return smpk_ns_of(limit) -
           read_clock(arguments[1] & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC,
                      by_kernels_clock);
}

/*
 * A lock of the C library's is watched in both modes. Making a helper might need that very lock,
 * and Linux could give a wake-up to a waiter that then has no CPU to use it on.
 */
long smpk_blocking_futex(const struct host_call *call, enum host_wait_kind kind)
{
    const long *arguments = call->arguments;
    bool by_kernels_clock = IS_NATIVE && kind == HOST_WAIT_FUTEX;
    int64_t left = futex_time_left(arguments, by_kernels_clock);
    int64_t until = time_add(smpk_host_clock_raw(), left);
    struct host_wait wait = {kind,
                             call,
                             time_add(smpk_hal_now(), left),
                             left == NEVER,
                             .word = (const atomic_uint *)arguments[0],
                             .value = (unsigned)arguments[2]};

    if (*wait.word != wait.value)
        return -EAGAIN;
    if (kind != HOST_WAIT_LOCK && (!smpk_hal_seeded || smpk_run_has_other_threads()))
        return smpk_host_wait_in_helper(&wait);

    long result = smpk_host_wait_watching(&wait);
    if (result == -ETIMEDOUT && !by_kernels_clock)
        catch_up_in_host(until);
    return result;
}

long smpk_blocking_other(const struct host_call *call, bool is_restartable)
{
    return smpk_host_wait_in_helper(
        &(struct host_wait){HOST_WAIT_CALL, call, NEVER, .is_restartable = is_restartable});
}

/* A tick may land on any call, and one that acts on its own thread must be made by that thread. */
#define CALL(name, events)        \
    {                             \
        SYS_##name, events, #name \
    }
static const struct blocking_call {
    int number;
    short events; /* that its first argument is waited on for, if any */
    const char *name;
} blocking_calls[] = {
    CALL(read, POLLIN),      CALL(readv, POLLIN),
    CALL(recvfrom, POLLIN),  CALL(recvmsg, POLLIN),
    CALL(recvmmsg, POLLIN),  CALL(accept, POLLIN),
    CALL(accept4, POLLIN),   CALL(write, POLLOUT),
    CALL(writev, POLLOUT),   CALL(sendto, POLLOUT),
    CALL(sendmsg, POLLOUT),  CALL(sendmmsg, POLLOUT),
    CALL(sendfile, POLLOUT), CALL(connect, 0),
    CALL(wait4, 0),          CALL(waitid, 0),
    CALL(openat, 0),         CALL(flock, 0),
    CALL(fcntl, 0),          CALL(ioctl, 0),
    CALL(splice, 0),         CALL(tee, 0),
    CALL(vmsplice, 0),       CALL(preadv2, 0),
    CALL(pwritev2, 0),       CALL(ppoll, 0),
    CALL(pselect6, 0),       CALL(epoll_pwait, 0),
    CALL(nanosleep, 0),      CALL(clock_nanosleep, 0),
    CALL(msgrcv, 0),         CALL(msgsnd, 0),
    CALL(semop, 0),          CALL(semtimedop, 0),
    CALL(mq_timedsend, 0),   CALL(mq_timedreceive, 0),
    CALL(io_getevents, 0),
#ifdef SYS_poll
    CALL(open, 0),           CALL(poll, 0),
    CALL(select, 0),         CALL(epoll_wait, 0),
#endif
    {-1, 0, NULL},
};

static const struct blocking_call *find(long number)
{
    const struct blocking_call *entry = blocking_calls;

    while (entry->name && entry->number != number)
        entry++;
    return entry;
}

const char *smpk_blocking_name(long number)
{
    return find(number)->name;
}

long smpk_blocking_syscall(const struct host_call *call, bool is_restartable)
{
    short events = find(call->number)->events;

    return events ? smpk_blocking_transfer(call, events)
                  : smpk_blocking_other(call, is_restartable);
}
