#include "descriptors.h"

#include "hal_posix/linux/calls.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum { KNOWN = 8192, MOST_NESTING = 4 };

/* By descriptor. One that has been duplicated is found by its inode. */
static struct made {
    dev_t device;
    ino_t inode;
    long children_mark;
} made[KNOWN];
static atomic_int made_limit;
static bool child_inherits;

/* It grows with each child that is waited for. */
static long children_mark(void)
{
    struct rusage usage = {0};

    arch_syscall(SYS_getrusage, RUSAGE_CHILDREN, (long)&usage, 0, 0);
    return usage.ru_minflt;
}

static void after_fork(void)
{
    for (int fd = 0; fd < made_limit; fd++)
        made[fd] =
            child_inherits ? (struct made){made[fd].device, made[fd].inode, 0} : (struct made){0};
    child_inherits = false;
}

static __attribute__((constructor)) void at_start(void)
{
    pthread_atfork(NULL, NULL, after_fork);
}

void smpk_descriptors_inherit(bool inherits)
{
    child_inherits = inherits;
}

void smpk_descriptor_made(int fd)
{
    struct stat status = {0};

    if (fd < 0 || fd >= KNOWN || host_status(fd, &status))
        return;
    made[fd] = (struct made){status.st_dev, status.st_ino, children_mark()};
    for (int limit = made_limit;
         limit <= fd && !atomic_compare_exchange_weak(&made_limit, &limit, fd + 1);)
        continue;
}

static bool is_record_of(const struct made *record, const struct stat *status, long mark)
{
    return record->inode == status->st_ino && record->device == status->st_dev &&
           record->children_mark == mark;
}

static bool is_inside(int fd, long mark, int nesting);

/* Linux lists each member on a line that starts "tfd:". */
static bool members_are_inside(int epoll_fd, long mark, int nesting)
{
    char text[1024];

    snprintf(text, sizeof text, "/proc/self/fdinfo/%d", epoll_fd);

    int file = host_open(text, O_CLOEXEC);
    bool inside = file >= 0;
    for (off_t at = 0, size;
         inside && (size = host_read_at(file, text, sizeof text - 1, at)) > 0;) {
        char *line = text;

        text[size] = '\0';
        for (char *end; inside && (end = strchr(line, '\n')); line = end + 1)
            if (!strncmp(line, "tfd:", 4))
                inside = is_inside((int)strtol(line + 4, NULL, 10), mark, nesting + 1);
        inside &= line != text;
        at += line - text;
    }
    host_close(file);
    return inside;
}

/* These all share one inode, so their kind is read from the link that names them. */
static bool is_anonymous_and_inside(int fd, long mark, int nesting)
{
    char path[32], name[32] = "";

    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    arch_syscall(SYS_readlinkat, AT_FDCWD, (long)path, (long)name, sizeof name - 1);
    if (!strcmp(name, "anon_inode:[eventpoll]"))
        return nesting < MOST_NESTING && members_are_inside(fd, mark, nesting);
    return !strcmp(name, "anon_inode:[eventfd]");
}

static bool is_inside(int fd, long mark, int nesting)
{
    struct stat status = {0};

    if (host_status(fd, &status))
        return false;
    if (!(status.st_mode & S_IFMT))
        return is_anonymous_and_inside(fd, mark, nesting);
    if (!S_ISFIFO(status.st_mode) && !S_ISSOCK(status.st_mode))
        return false;
    if (fd < KNOWN && is_record_of(&made[fd], &status, mark))
        return true;
    for (int other = 0; other < made_limit; other++)
        if (is_record_of(&made[other], &status, mark))
            return true;
    return false;
}

bool smpk_descriptors_are_inside(const struct pollfd *fds, nfds_t count)
{
    long mark = children_mark();

    for (nfds_t i = 0; i < count; i++)
        if (fds[i].fd >= 0 && !is_inside(fds[i].fd, mark, 0))
            return false;
    return !smpk_host_has_children();
}
