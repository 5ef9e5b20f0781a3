/* poll, select and epoll_wait. Each is tried without waiting, and so its limit is kernel time. */
#include "wrapper.h"

#include "hal_posix/signals/actions.h"

#include <sys/epoll.h>
#include <sys/select.h>

const char smpk_poll_wrappers;

struct poller {
    const char *name;
    long (*try_it)(struct poller *poller); /* gives the call's result, or minus an errno */
    int64_t ns;                            /* the limit, and then what is left of it */
    const sigset_t *mask;
    struct pollfd *fds;
    nfds_t count;
};

static long raw(int result)
{
    return result < 0 ? -errno : result;
}

static long await(struct poller *poller, unsigned handlers_run)
{
    int64_t deadline = time_add(smpk_hal_now(), poller->ns);
    long result = 0;

    while (!result) {
        if (smpk_handlers_run != handlers_run)
            return -EINTR;
        if (smpk_host_may_wait())
            result = smpk_blocking_poll(poller->name, poller->fds, poller->count, deadline);
        else
            result = smpk_blocking_poll_here(poller->fds, poller->count, poller->ns);
        poller->ns = result == -ETIMEDOUT ? 0
                     : deadline == NEVER  ? NEVER
                                          : deadline - smpk_hal_now();
        if (result == -ETIMEDOUT)
            return poller->try_it(poller);
        if (!result)
            result = poller->try_it(poller);
    }
    return result;
}

static int poll_with(struct poller *poller)
{
    unsigned handlers_run = smpk_handlers_run;
    bool sets_mask = poller->mask && smpk_wrapper_may_enter_kernel();
    int saved_errno = errno;
    sigset_t own_mask;
    long result;

    while ((result = poller->try_it(poller)) == -EINTR)
        continue;
    if (!result && sets_mask)
        smpk_pthread_sigmask(SIG_SETMASK, poller->mask, &own_mask);
    else
        sets_mask = false;
    if (!result && poller->ns)
        result = await(poller, handlers_run);
    else if (!result && smpk_handlers_run != handlers_run)
        result = -EINTR;
    if (sets_mask)
        smpk_pthread_sigmask(SIG_SETMASK, &own_mask, NULL);
    if (result > 0)
        CALL_HOOK(heard_from_host);
    errno = saved_errno;
    return (int)smpk_wrapper_end(result);
}

static int64_t ns_of_ms(int ms)
{
    return ms < 0 ? NEVER : ms * NS_PER_MS;
}

static bool is_valid(const struct timespec *limit)
{
    return !limit || (limit->tv_sec >= 0 && limit->tv_nsec >= 0 && limit->tv_nsec < NS_PER_SECOND);
}

static int64_t ns_of(const struct timespec *limit)
{
    return limit ? smpk_ns_of(limit) : NEVER;
}

static long try_poll(struct poller *poller)
{
    return raw(NEXT_DEFINITION(poll)(poller->fds, poller->count, 0));
}

WRAPPER int poll(struct pollfd *fds, nfds_t count, int ms)
{
    if (!in_kernel_thread())
        return NEXT_DEFINITION(poll)(fds, count, ms);
    begin_call();
    return poll_with(&(struct poller){"poll", try_poll, ns_of_ms(ms), NULL, fds, count});
}

WRAPPER int ppoll(struct pollfd *fds, nfds_t count, const struct timespec *limit,
                  const sigset_t *mask)
{
    if (!in_kernel_thread() || !is_valid(limit))
        return NEXT_DEFINITION(ppoll)(fds, count, limit, mask);
    begin_call();
    return poll_with(&(struct poller){"ppoll", try_poll, ns_of(limit), mask, fds, count});
}

WRAPPER int __poll_chk(struct pollfd *fds, nfds_t count, int ms, size_t room);
int __poll_chk(struct pollfd *fds, nfds_t count, int ms, size_t room)
{
    return room / sizeof *fds < count ? NEXT_DEFINITION(__poll_chk)(fds, count, ms, room)
                                      : poll(fds, count, ms);
}

WRAPPER int __ppoll_chk(struct pollfd *fds, nfds_t count, const struct timespec *limit,
                        const sigset_t *mask, size_t room);
int __ppoll_chk(struct pollfd *fds, nfds_t count, const struct timespec *limit,
                const sigset_t *mask, size_t room)
{
    if (room / sizeof *fds < count)
        return NEXT_DEFINITION(__ppoll_chk)(fds, count, limit, mask, room);
    return ppoll(fds, count, limit, mask);
}

/* select */

enum { SETS = 3 };

struct selector {
    struct poller poller;
    int limit;
    fd_set *sets[SETS];
};

/* The call overwrites its sets, so the list for poll is what remembers them. */
static long try_select(struct poller *poller)
{
    static const short events[SETS] = {POLLIN, POLLOUT, POLLPRI};
    const struct selector *selector = (const struct selector *)poller;

    for (const struct pollfd *fd = poller->fds; fd < poller->fds + poller->count; fd++)
        for (int set = 0; set < SETS; set++)
            if (fd->events & events[set])
                FD_SET(fd->fd, selector->sets[set]);
    return raw(NEXT_DEFINITION(select)(selector->limit, selector->sets[0], selector->sets[1],
                                       selector->sets[2], &(struct timeval){0}));
}

static int select_with(struct selector *selector)
{
    struct pollfd fds[selector->limit + 1];
    fd_set *const *sets = selector->sets;

    selector->poller.fds = fds;
    for (int fd = 0; fd < selector->limit; fd++) {
        int events = (sets[0] && FD_ISSET(fd, sets[0]) ? POLLIN : 0) |
                     (sets[1] && FD_ISSET(fd, sets[1]) ? POLLOUT : 0) |
                     (sets[2] && FD_ISSET(fd, sets[2]) ? POLLPRI : 0);

        if (events)
            fds[selector->poller.count++] = (struct pollfd){fd, (short)events, 0};
    }

    int result = poll_with(&selector->poller);
    selector->poller.fds = NULL;
    return result;
}

static int fitting(int limit)
{
    return limit < FD_SETSIZE ? limit : FD_SETSIZE;
}

WRAPPER int select(int limit, fd_set *in, fd_set *out, fd_set *odd, struct timeval *time)
{
    if (!in_kernel_thread() || limit < 0 || (time && (time->tv_sec < 0 || time->tv_usec < 0)))
        return NEXT_DEFINITION(select)(limit, in, out, odd, time);

    int64_t ns = time ? ns_of(&(struct timespec){time->tv_sec + time->tv_usec / 1000000,
                                                 time->tv_usec % 1000000 * NS_PER_US})
                      : NEVER;
    struct selector selector = {
        {"select", try_select, ns, .count = 0}, fitting(limit), {in, out, odd}};

    begin_call();

    int result = select_with(&selector);
    struct timespec left = smpk_timespec_of(selector.poller.ns > 0 ? selector.poller.ns : 0);
    if (time)
        *time = (struct timeval){left.tv_sec, left.tv_nsec / NS_PER_US};
    return result;
}

WRAPPER int pselect(int limit, fd_set *in, fd_set *out, fd_set *odd, const struct timespec *time,
                    const sigset_t *mask)
{
    if (!in_kernel_thread() || limit < 0 || !is_valid(time))
        return NEXT_DEFINITION(pselect)(limit, in, out, odd, time, mask);
    begin_call();
    return select_with(&(struct selector){
        {"pselect", try_select, ns_of(time), mask, NULL, 0}, fitting(limit), {in, out, odd}});
}

/* epoll */

struct epoller {
    struct poller poller;
    struct epoll_event *events;
    int most;
};

static long try_epoll(struct poller *poller)
{
    const struct epoller *epoller = (const struct epoller *)poller;

    return raw(NEXT_DEFINITION(epoll_wait)(poller->fds->fd, epoller->events, epoller->most, 0));
}

static int epoll_with(int fd, struct epoll_event *events, int most, int64_t ns,
                      const sigset_t *mask)
{
    struct epoller epoller = {
        {"epoll_wait", try_epoll, ns, mask, &(struct pollfd){fd, POLLIN, 0}, 1}, events, most};

    return poll_with(&epoller.poller);
}

WRAPPER int epoll_wait(int fd, struct epoll_event *events, int most, int ms)
{
    if (!in_kernel_thread())
        return NEXT_DEFINITION(epoll_wait)(fd, events, most, ms);
    begin_call();
    return epoll_with(fd, events, most, ns_of_ms(ms), NULL);
}

WRAPPER int epoll_pwait(int fd, struct epoll_event *events, int most, int ms, const sigset_t *mask)
{
    if (!in_kernel_thread())
        return NEXT_DEFINITION(epoll_pwait)(fd, events, most, ms, mask);
    begin_call();
    return epoll_with(fd, events, most, ns_of_ms(ms), mask);
}

WRAPPER int epoll_pwait2(int fd, struct epoll_event *events, int most, const struct timespec *limit,
                         const sigset_t *mask);
int epoll_pwait2(int fd, struct epoll_event *events, int most, const struct timespec *limit,
                 const sigset_t *mask)
{
    if (!in_kernel_thread() || !is_valid(limit))
        return NEXT_DEFINITION(epoll_pwait2)(fd, events, most, limit, mask);
    begin_call();
    return epoll_with(fd, events, most, ns_of(limit), mask);
}
