/*
 * The count of threads in /proc, which would be of CPUs and helpers. Test frameworks read it to see
 * whether a fork is safe, so opening such a file gives a copy with the kernel's count.
 */
#include "native.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

enum { THREADS_FIELD = 20 }; /* of "stat", whose second is a name in brackets */

/* What follows the process's own folder in `path`, or "". */
static const char *own_file(const char *path)
{
    char folder[32];

    if (strncmp(path, "/proc/", strlen("/proc/")) != 0)
        return "";
    snprintf(folder, sizeof folder, "/proc/%d/", host_process_id());
    if (!strncmp(path, "/proc/self/", strlen("/proc/self/")))
        return path + strlen("/proc/self/");
    return strncmp(path, folder, strlen(folder)) ? "" : path + strlen(folder);
}

static const char *find_count(const char *text, bool is_status)
{
    const char *at = is_status ? strstr(text, "\nThreads:\t") : strrchr(text, ')');

    if (at && is_status)
        return at + strlen("\nThreads:\t");
    for (int field = 2; at && field < THREADS_FIELD; field++)
        at = strchr(at + 1, ' ');
    return at ? at + 1 : NULL;
}

static int count_threads(void)
{
    struct process_struct *self = smpk_kernel_lock();
    int count = 0;

    for_each_process (p)
        count += smpk_thread_is_alive(p);
    return smpk_kernel_leave(self, count);
}

static __attribute__((noinline)) void replace_with_copy(int fd, bool is_status)
{
    char text[4096] = "";
    const char *count =
        host_read_at(fd, text, sizeof text - 1, 0) > 0 ? find_count(text, is_status) : NULL;
    int copy = count ? memfd_create("smpk", MFD_CLOEXEC) : -1;

    if (copy < 0)
        return;
    dprintf(copy, "%.*s%d%s", (int)(count - text), text, count_threads(),
            count + strspn(count, "0123456789"));
    host_seek(copy, 0, SEEK_SET);
    arch_syscall(SYS_dup3, copy, fd, host_fcntl(fd, F_GETFD, 0) & FD_CLOEXEC ? O_CLOEXEC : 0, 0);
    host_close(copy);
}

int smpk_native_opened(int fd, const char *path)
{
    const char *name = fd >= 0 && smpk_native_is_thread() ? own_file(path) : "";

    if (!strcmp(name, "stat") || !strcmp(name, "status"))
        replace_with_copy(fd, !strcmp(name, "status"));
    return fd;
}

#define STREAM_OPENER(name)                                 \
    WRAPPER FILE *name(const char *path, const char *mode)  \
    {                                                       \
        FILE *file = NEXT_DEFINITION(name)(path, mode);     \
                                                            \
        smpk_native_opened(file ? fileno(file) : -1, path); \
        return file;                                        \
    }

STREAM_OPENER(fopen)
STREAM_OPENER(fopen64)
