#include "addr2line.h"

#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/files.h"
#include "hal_posix/linux/symbols.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>

/* Runs none of the program's fork handlers. */
static long fork_bare(int exit_signal)
{
    return arch_syscall6(SYS_clone, (const long[6]){exit_signal});
}

static void reap(long child)
{
    while (child > 0 && arch_syscall(SYS_wait4, child, 0, __WALL, 0) == -EINTR)
        continue;
}

/* exec would make a child send SIGCHLD, so there is one between that sends nothing. */
static void run(char *const arguments[], int output)
{
    __typeof__(execvpe) *exec = NEXT_DEFINITION(execvpe);
    long child = fork_bare(0);

    if (child < 0) /* qemu-user */
        child = fork_bare(SIGCHLD);
    if (child) {
        reap(child);
        return;
    }
    host_sigmask(SIG_BLOCK, UINT64_MAX);
    valgrind_request(VALGRIND_CHANGE_OPTION, (uintptr_t) "--leak-check=no", 0);
    if (!(child = fork_bare(SIGCHLD))) {
        host_dup2(output, STDOUT_FILENO);
        host_dup2(host_open("/dev/null", O_WRONLY), STDERR_FILENO);
        exec(arguments[0], arguments, (char *[]){"LD_PRELOAD=", NULL});
    }
    reap(child);
    arch_syscall(SYS_exit_group, 0, 0, 0, 0);
}

size_t smpk_addr2line(const char *file, const uintptr_t *offsets, size_t count, char *answer,
                      size_t room)
{
    static char numbers[MOST_ASKED][20], *arguments[MOST_ASKED + 4] = {"addr2line", "-Cfiae"};
    int output = (int)arch_syscall(SYS_memfd_create, (long)"smpk", 0, 0, 0);

    if (output < 0)
        return 0;
    arguments[2] = (char *)file;
    for (size_t i = 0; i < count; i++)
        snprintf(arguments[3 + i] = numbers[i], sizeof *numbers, "%#" PRIxPTR, offsets[i]);
    arguments[3 + count] = NULL;
    run(arguments, output);

    ssize_t length = host_read_at(output, answer, room, 0);
    host_close(output);
    return length > 0 ? (size_t)length : 0;
}
