/* Calls that move data through a descriptor. They give up the CPU only if it is not ready. */
#include "wrapper.h"

#include "hal_posix/signals/actions.h"

#include <sys/socket.h>
#include <sys/uio.h>

const char smpk_transfer_wrappers;

struct transfer {
    short events;
    int flags;                 /* of send or recv */
    const struct iovec *parts; /* of one that is to go on until it is whole; or NULL */
    size_t part_count;
};

static bool may_block(int fd, int flags)
{
    return !(flags & MSG_DONTWAIT) && !(host_fcntl(fd, F_GETFL, 0) & O_NONBLOCK);
}

/* If it is ready, it may still block: the tick then catches it, or cuts it short. */
static long make(const struct host_call *call, short events, int flags)
{
    struct pollfd fd = {(int)call->arguments[0], events, 0};

    if (host_poll(&fd, 1) || !may_block(fd.fd, flags) || !smpk_host_may_wait())
        return smpk_wrapper_call(call, true);
    return smpk_blocking_transfer(call, events);
}

static bool is_stream(int fd, short events)
{
    int type = 0;
    socklen_t size = sizeof type;

    if (arch_syscall6(SYS_getsockopt,
                      (const long[6]){fd, SOL_SOCKET, SO_TYPE, (long)&type, (long)&size}))
        return events == POLLOUT;
    return type == SOCK_STREAM;
}

/* Goes on after the first `done` bytes, until a handler has run or the call has no more to give. */
static long finish(const char *name, int fd, const struct transfer *transfer, size_t done,
                   unsigned handlers_run)
{
    size_t start = 0;

    for (const struct iovec *part = transfer->parts; part < transfer->parts + transfer->part_count;
         start += part++->iov_len) {
        while (done < start + part->iov_len) {
            long number = transfer->events == POLLIN ? SYS_recvfrom
                          : transfer->flags          ? SYS_sendto
                                                     : SYS_write;
            struct host_call rest = {
                name, number,
                .arguments = {fd, (long)((char *)part->iov_base + (done - start)),
                              (long)(start + part->iov_len - done), transfer->flags}};

            if (smpk_handlers_run != handlers_run || !may_block(fd, transfer->flags) ||
                !is_stream(fd, transfer->events) || smpk_wrapper_was_signalled(false))
                return (long)done;

            long more = smpk_host_may_wait() ? smpk_blocking_transfer(&rest, transfer->events)
                                             : smpk_host_call_undisturbed(&rest);
            if (more <= 0)
                return (long)done;
            done += (size_t)more;
        }
    }
    return (long)done;
}

static long transfer(const struct host_call *call, struct transfer transfer)
{
    unsigned handlers_run = smpk_handlers_run;
    bool is_whole =
        transfer.events == POLLOUT || (transfer.flags & (MSG_WAITALL | MSG_PEEK)) == MSG_WAITALL;
    long result = make(call, transfer.events, transfer.flags);

    if (result > 0 && is_whole && transfer.parts)
        result =
            finish(call->name, (int)call->arguments[0], &transfer, (size_t)result, handlers_run);
    if (result >= 0 && transfer.events == POLLIN)
        CALL_HOOK(heard_from_host);
    return smpk_wrapper_end(result);
}

#define ONE_PART &(struct iovec){(void *)data, size}, 1
#define NO_PARTS NULL, 0
#define LIST(...) __VA_ARGS__

#define TRANSFER(type, name, number, parameters, arguments, as_longs, ...)  \
    WRAPPER type name parameters;                                           \
    type name parameters                                                    \
    {                                                                       \
        if (!in_kernel_thread())                                            \
            return NEXT_DEFINITION(name) arguments;                         \
                                                                            \
        struct host_call call = CALL_OF(name, number, type, LIST as_longs); \
        begin_call();                                                       \
        return (type)transfer(&call, (struct transfer){__VA_ARGS__});       \
    }

/* With _GNU_SOURCE, an address is a union of pointers. */
#define ADDRESS(address) (long)(address).__sockaddr__

/* clang-format off */
TRANSFER(ssize_t, read, read, (int fd, void *data, size_t size),
         (fd, data, size), (fd, (long)data, (long)size), POLLIN, 0, NO_PARTS)
TRANSFER(ssize_t, __read_chk, read, (int fd, void *data, size_t size, size_t room),
         (fd, data, size, room), (fd, (long)data, (long)size, (long)room), POLLIN, 0, NO_PARTS)
TRANSFER(ssize_t, readv, readv, (int fd, const struct iovec *parts, int count),
         (fd, parts, count), (fd, (long)parts, count), POLLIN, 0, NO_PARTS)
TRANSFER(ssize_t, recv, recvfrom, (int fd, void *data, size_t size, int flags),
         (fd, data, size, flags), (fd, (long)data, (long)size, flags), POLLIN, flags, ONE_PART)
TRANSFER(ssize_t, __recv_chk, recvfrom, (int fd, void *data, size_t size, size_t room, int flags),
         (fd, data, size, room, flags), (fd, (long)data, (long)size, (long)room, flags),
         POLLIN, flags, ONE_PART)
TRANSFER(ssize_t, recvfrom, recvfrom,
         (int fd, void *data, size_t size, int flags, __SOCKADDR_ARG from, socklen_t *length),
         (fd, data, size, flags, from, length),
         (fd, (long)data, (long)size, flags, ADDRESS(from), (long)length), POLLIN, flags, ONE_PART)
TRANSFER(ssize_t, recvmsg, recvmsg, (int fd, struct msghdr *message, int flags),
         (fd, message, flags), (fd, (long)message, flags),
         POLLIN, flags, message ? message->msg_iov : NULL, message ? message->msg_iovlen : 0)
TRANSFER(int, recvmmsg, recvmmsg,
         (int fd, struct mmsghdr *messages, unsigned count, int flags, struct timespec *limit),
         (fd, messages, count, flags, limit), (fd, (long)messages, count, flags, (long)limit),
         POLLIN, flags, NO_PARTS)
TRANSFER(int, accept, accept, (int fd, __SOCKADDR_ARG from, socklen_t *length),
         (fd, from, length), (fd, ADDRESS(from), (long)length), POLLIN, 0, NO_PARTS)
TRANSFER(int, accept4, accept4, (int fd, __SOCKADDR_ARG from, socklen_t *length, int flags),
         (fd, from, length, flags), (fd, ADDRESS(from), (long)length, flags), POLLIN, 0, NO_PARTS)

TRANSFER(ssize_t, write, write, (int fd, const void *data, size_t size),
         (fd, data, size), (fd, (long)data, (long)size), POLLOUT, 0, ONE_PART)
TRANSFER(ssize_t, writev, writev, (int fd, const struct iovec *parts, int count),
         (fd, parts, count), (fd, (long)parts, count), POLLOUT, 0, parts, (size_t)count)
TRANSFER(ssize_t, send, sendto, (int fd, const void *data, size_t size, int flags),
         (fd, data, size, flags), (fd, (long)data, (long)size, flags), POLLOUT, flags, ONE_PART)
TRANSFER(ssize_t, sendto, sendto,
         (int fd, const void *data, size_t size, int flags, __CONST_SOCKADDR_ARG to, socklen_t length),
         (fd, data, size, flags, to, length), (fd, (long)data, (long)size, flags, ADDRESS(to), length),
         POLLOUT, flags, ONE_PART)
TRANSFER(ssize_t, sendmsg, sendmsg, (int fd, const struct msghdr *message, int flags),
         (fd, message, flags), (fd, (long)message, flags),
         POLLOUT, flags, message ? message->msg_iov : NULL, message ? message->msg_iovlen : 0)
TRANSFER(int, sendmmsg, sendmmsg, (int fd, struct mmsghdr *messages, unsigned count, int flags),
         (fd, messages, count, flags), (fd, (long)messages, count, flags), POLLOUT, flags, NO_PARTS)
/* clang-format on */
