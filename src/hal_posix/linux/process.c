#include "calls.h"

#include "files.h"

#include <stdlib.h>
#include <string.h>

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

bool smpk_host_has_outsiders(unsigned known_threads)
{
    /* Faults come only from running code, and glibc keeps 32 and 33 for itself. */
    uint64_t harmless = signal_bit(SIGSEGV) | signal_bit(SIGBUS) | signal_bit(SIGFPE) |
                        signal_bit(SIGILL) | signal_bit(SIGABRT) | signal_bit(SIGSYS) |
                        signal_bit(TICK_SIGNAL) | signal_bit(32) | signal_bit(33);

    return status_field("\nThreads:", 10, UINT64_MAX) > known_threads ||
           (status_field("\nSigCgt:", 16, UINT64_MAX) & ~harmless);
}

void smpk_signal_borrow(struct borrowed_signal *borrowed, int signal,
                        void (*handler)(int, siginfo_t *, void *), int flags)
{
    struct sigaction ours = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | flags};

    sigaddset(&ours.sa_mask, TICK_SIGNAL);
    borrowed->signal = signal;
    sigaction(signal, &ours, &borrowed->previous);
}

void smpk_signal_return(struct borrowed_signal *borrowed, void (*handler)(int, siginfo_t *, void *))
{
    struct sigaction found;

    /* A handler that the program installed during the run stays. */
    sigaction(borrowed->signal, &borrowed->previous, &found);
    if (found.sa_sigaction != handler)
        sigaction(borrowed->signal, &found, NULL);
}

bool smpk_signal_pass_on(struct borrowed_signal *borrowed, siginfo_t *info, void *context)
{
    struct sigaction theirs = borrowed->previous;

    if (theirs.sa_handler == SIG_DFL || theirs.sa_handler == SIG_IGN)
        return false;
    if (theirs.sa_flags & SA_RESETHAND)
        borrowed->previous.sa_handler = SIG_DFL;
    if (theirs.sa_flags & SA_SIGINFO)
        theirs.sa_sigaction(borrowed->signal, info, context);
    else
        theirs.sa_handler(borrowed->signal);
    return true;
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
