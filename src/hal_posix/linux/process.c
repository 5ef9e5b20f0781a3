#include "calls.h"

#include "files.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

struct timespec smpk_no_time;

uint64_t smpk_host_status_field(const char *path, const char *label, int base, uint64_t otherwise)
{
    char text[4096] = "";

    /* A thread that is stopped here as its run ends would leave the file open. */
    uint64_t blocked = host_sigmask(SIG_BLOCK, signal_bit(TICK_SIGNAL));
    int file = host_open(path, O_CLOEXEC);

    if (file >= 0) {
        arch_syscall(SYS_read, file, (long)text, sizeof text - 1, 0);
        host_close(file);
    }
    host_sigmask(SIG_SETMASK, blocked);

    const char *field = strstr(text, label);
    return field ? strtoull(field + strlen(label), NULL, base) : otherwise;
}

static uint64_t status_field(const char *label, int base, uint64_t otherwise)
{
    return smpk_host_status_field("/proc/self/status", label, base, otherwise);
}

void smpk_host_yield(void)
{
    /* After a mere yield, valgrind gives the turn back to the same thread. */
    if (under_valgrind())
        host_nap(NS_PER_US);
    else
        arch_syscall(SYS_sched_yield, 0, 0, 0, 0);
}

int smpk_host_timer_create(int *timer, pid_t thread, void *tag)
{
    struct sigevent event = {
        .sigev_notify = SIGEV_THREAD_ID, .sigev_signo = TICK_SIGNAL, .sigev_value.sival_ptr = tag};

    event._sigev_un._tid = thread;
    return (int)-arch_syscall(SYS_timer_create, CLOCK_MONOTONIC, (long)&event, (long)timer, 0);
}

bool smpk_host_is_traced(void)
{
    return status_field("\nTracerPid:", 10, 0) != 0;
}

bool smpk_host_has_other_threads(unsigned known_threads)
{
    struct stat status = {0};

    /* The folder has a link for each thread, and two more. */
    return arch_syscall(SYS_newfstatat, AT_FDCWD, (long)"/proc/self/task", (long)&status, 0) ||
           status.st_nlink > known_threads + 2;
}

bool smpk_host_thread_sleeps(pid_t thread)
{
    char path[64];

    snprintf(path, sizeof path, "/proc/self/task/%d/status", (int)thread);

    /* Read in base 36, the state's letter is a number. */
    return smpk_host_status_field(path, "\nState:", 36, 0) == 'S' - 'A' + 10;
}

bool smpk_host_has_children(void)
{
    siginfo_t info;

    return arch_syscall6(SYS_waitid, (const long[6]){P_ALL, 0, (long)&info,
                                                     WEXITED | WNOHANG | WNOWAIT | __WALL}) !=
           -ECHILD;
}

signal_set smpk_host_caught_signals(void)
{
    return status_field("\nSigCgt:", 16, UINT64_MAX) & ~NEVER_UNASKED;
}

void smpk_host_await_thread_end(pid_t thread)
{
    while (host_send_signal(thread, 0))
        smpk_host_yield();
}

bool smpk_module_contains(const struct dl_phdr_info *module, const void *address)
{
    for (int i = 0; i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];

        if (segment->p_type == PT_LOAD &&
            (uintptr_t)address - module->dlpi_addr - segment->p_vaddr < segment->p_memsz)
            return true;
    }
    return false;
}
