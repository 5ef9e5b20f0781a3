#include "capture.h"

#include "hal_posix/linux/files.h"

#include <errno.h>
#include <sys/mman.h>

/* Out of the way of the standard streams, even if one is closed, and of a program that dups. */
enum { FIRST_PRIVATE_FD = 100 };

/* These two return a descriptor, or minus an errno. */
static int private_copy(int fd)
{
    long copy = arch_syscall(SYS_fcntl, fd, F_DUPFD_CLOEXEC, FIRST_PRIVATE_FD, 0);

    if (copy < 0)
        copy = arch_syscall(SYS_fcntl, fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1, 0);
    return (int)copy;
}

static int memory_file(void)
{
    int first = (int)arch_syscall(SYS_memfd_create, (long)"smpk", MFD_CLOEXEC, 0, 0);

    if (first < 0)
        return first;

    int fd = private_copy(first);
    host_close(first);
    return fd;
}

int smpk_capture_open(struct capture *capture)
{
    capture->output = memory_file();
    capture->report = capture->output < 0 ? capture->output : memory_file();
    return capture->report < 0 ? -capture->report : 0;
}

void smpk_capture_close(struct capture *capture)
{
    if (capture->output >= 0)
        host_close(capture->output);
    if (capture->report >= 0)
        host_close(capture->report);
}

void smpk_capture_redirect(const struct capture *capture)
{
    host_dup2(capture->output, STDOUT_FILENO);
    host_dup2(capture->output, STDERR_FILENO);
}

static void empty(int fd)
{
    if (host_seek(fd, 0, SEEK_CUR) > 0 && arch_syscall(SYS_ftruncate, fd, 0, 0, 0) == 0)
        host_seek(fd, 0, SEEK_SET);
}

void smpk_capture_forget_output(const struct capture *capture)
{
    empty(capture->output);
}

void smpk_capture_forget_report(const struct capture *capture)
{
    empty(capture->report);
}

/* A stream that is closed needs no saving, but an open one must not be lost. */
int smpk_streams_save(struct saved_streams *saved)
{
    saved->output = private_copy(STDOUT_FILENO);
    if (saved->output < 0 && saved->output != -EBADF)
        return -saved->output;
    saved->errors = private_copy(STDERR_FILENO);
    if (saved->errors >= 0 || saved->errors == -EBADF)
        return 0;
    if (saved->output >= 0)
        host_close(saved->output);
    return -saved->errors;
}

static void restore_stream(int saved, int fd)
{
    if (saved >= 0)
        host_dup2(saved, fd);
    host_close(saved >= 0 ? saved : fd);
}

void smpk_streams_restore(const struct saved_streams *saved)
{
    restore_stream(saved->output, STDOUT_FILENO);
    restore_stream(saved->errors, STDERR_FILENO);
}
