/*
 * Files, by raw system calls: a program may have a mock, or a variable, called open or close. All
 * are async-signal-safe, and answer a failure with minus its errno.
 */
#ifndef SMPK_HAL_POSIX_LINUX_FILES_H
#define SMPK_HAL_POSIX_LINUX_FILES_H

#include "hal_posix/arch/arch.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

static inline int host_open(const char *path, int flags)
{
    return (int)arch_syscall(SYS_openat, AT_FDCWD, (long)path, flags, 0666);
}

static inline int host_close(int fd)
{
    return (int)arch_syscall(SYS_close, fd, 0, 0, 0);
}

static inline int host_dup2(int fd, int to)
{
    return (int)arch_syscall(SYS_dup3, fd, to, 0, 0);
}

static inline off_t host_seek(int fd, off_t offset, int from)
{
    return arch_syscall(SYS_lseek, fd, offset, from, 0);
}

static inline ssize_t host_read_at(int fd, void *data, size_t size, off_t offset)
{
    return arch_syscall(SYS_pread64, fd, (long)data, (long)size, offset);
}

/* The file's type and permissions, or 0 if there is none. */
static inline mode_t host_file_mode(const char *path, int flags)
{
    struct stat status = {0};

    arch_syscall(SYS_newfstatat, AT_FDCWD, (long)path, (long)&status, flags);
    return status.st_mode;
}

static inline int host_status(int fd, struct stat *status)
{
    return (int)arch_syscall(SYS_fstat, fd, (long)status, 0, 0);
}

static inline int host_fcntl(int fd, int command, long argument)
{
    return (int)arch_syscall(SYS_fcntl, fd, command, argument, 0);
}

extern struct timespec smpk_no_time; /* zero; not const, as ppoll may write it back */

/* How many are ready now. */
static inline int host_poll(struct pollfd *fds, nfds_t count)
{
    long ready;

    do
        ready = arch_syscall(SYS_ppoll, (long)fds, (long)count, (long)&smpk_no_time, 0);
    while (ready == -EINTR);
    return (int)ready;
}

static inline int host_unlink(const char *path)
{
    return (int)arch_syscall(SYS_unlinkat, AT_FDCWD, (long)path, 0, 0);
}

#endif
