/* Small services of Linux and of the tools that may be watching. All are async-signal-safe. */
#ifndef SMPK_HAL_POSIX_LINUX_CALLS_H
#define SMPK_HAL_POSIX_LINUX_CALLS_H

#include <link.h>
#include <linux/futex.h>

#include "hal_posix/arch/arch.h"
#include "kernel/hal.h"

/* gdb passes this one on silently, and a stray one is ignored. */
#define TICK_SIGNAL SIGURG

#define NS_PER_MS INT64_C(1000000)
#define NS_PER_US INT64_C(1000)

static inline int64_t earlier(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

#define FAULT_SIGNALS                                                                     \
    (signal_bit(SIGSEGV) | signal_bit(SIGBUS) | signal_bit(SIGFPE) | signal_bit(SIGILL) | \
     signal_bit(SIGABRT))

/* No thread of a run ever blocks these in the host. glibc keeps 32 and 33 for itself. */
#define NEVER_BLOCKED (FAULT_SIGNALS | signal_bit(TICK_SIGNAL) | signal_bit(32) | signal_bit(33))

/* These come only of what the process itself does. */
#define NEVER_UNASKED \
    (NEVER_BLOCKED | signal_bit(SIGSYS) | signal_bit(SIGPIPE) | signal_bit(SIGTRAP))

/* sigprocmask, for the calling host thread. Returns the old mask. */
static inline uint64_t host_sigmask(int how, uint64_t signals)
{
    uint64_t old = 0;

    arch_syscall(SYS_rt_sigprocmask, how, (long)&signals, (long)&old, sizeof signals);
    return old;
}

static inline pid_t host_thread_id(void)
{
    return (pid_t)arch_syscall(SYS_gettid, 0, 0, 0, 0);
}

static inline pid_t host_process_id(void)
{
    return (pid_t)arch_syscall(SYS_getpid, 0, 0, 0, 0);
}

/* To a host thread of this process. Returns whether there is one with that id. */
static inline bool host_send_signal(pid_t thread, int signal)
{
    return arch_syscall(SYS_tgkill, host_process_id(), thread, signal, 0) == 0;
}

/* Too slow for telling the time, which the C library does with no system call. */
static inline int64_t host_cpu_time(clockid_t clock)
{
    struct timespec time = {0};

    arch_syscall(SYS_clock_gettime, clock, (long)&time, 0, 0);
    return smpk_ns_of(&time);
}

/* Waits while `*word` is `value`, for at most `ns`. It may return early. */
static inline void host_wait(atomic_uint *word, unsigned value, int64_t ns)
{
    struct timespec limit = smpk_timespec_of(ns > 0 ? ns : 0);

    arch_syscall(SYS_futex, (long)word, FUTEX_WAIT_PRIVATE, value, ns == NEVER ? 0 : (long)&limit);
}

static inline void host_wake(atomic_uint *word)
{
    arch_syscall(SYS_futex, (long)word, FUTEX_WAKE_PRIVATE, INT32_MAX, 0);
}

static inline void host_nap(int64_t ns)
{
    struct timespec length = smpk_timespec_of(ns);

    arch_syscall(SYS_nanosleep, (long)&length, 0, 0, 0);
}

/* valgrind's request numbers, which are part of its stable interface. */
enum {
    VALGRIND_IS_RUNNING = 0x1001,
    VALGRIND_CHANGE_OPTION = 0x1203,
    VALGRIND_REGISTER_STACK = 0x1501,
    VALGRIND_DEREGISTER_STACK = 0x1502,
    VALGRIND_MAKE_UNDEFINED = 0x4D430001,
    VALGRIND_MAKE_DEFINED = 0x4D430002,
};

static inline uintptr_t valgrind_request(uintptr_t request, uintptr_t a, uintptr_t b)
{
    return arch_valgrind_request((const uintptr_t[6]){request, a, b});
}

static inline bool under_valgrind(void)
{
    return valgrind_request(VALGRIND_IS_RUNNING, 0, 0) != 0;
}

static inline bool under_asan(void)
{
    extern void __asan_init(void) __attribute__((weak));

    return __asan_init != NULL;
}

/* Lets another host thread have this core. */
void smpk_host_yield(void);

/* A timer that sends TICK_SIGNAL, carrying `tag`, to one host thread. Returns 0 or an errno. */
int smpk_host_timer_create(int *timer, pid_t thread, void *tag);

/* A number from a status file in /proc, or `otherwise`. */
uint64_t smpk_host_status_field(const char *path, const char *label, int base, uint64_t otherwise);

/* Whether a debugger, or another tracer, is attached. */
bool smpk_host_is_traced(void);

/* Whether the process has more than `known_threads`. */
bool smpk_host_has_other_threads(unsigned known_threads);

/* Whether that host thread is blocked in a system call. */
bool smpk_host_thread_sleeps(pid_t thread);

/* Whether the process has a child, living or not yet waited for. */
bool smpk_host_has_children(void);

/* The signals that it catches, less those that cannot come unasked. */
signal_set smpk_host_caught_signals(void);

/* After pthread_join, which returns a moment before Linux stops counting the thread. */
void smpk_host_await_thread_end(pid_t thread);

bool smpk_module_contains(const struct dl_phdr_info *module, const void *address);

#endif
