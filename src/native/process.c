/* What a program does to its process, and asks about it, past the calls for threads. */
#include "native.h"

#include "run/request.h"

#include <stdarg.h>
#include <stdlib.h>
#include <sys/sysinfo.h>

const char smpk_native_process;

OWN(long, sysconf, int name)
{
    bool is_kernels = name == _SC_NPROCESSORS_ONLN || name == _SC_NPROCESSORS_CONF ||
                      name == _SC_THREAD_THREADS_MAX;

    return is_kernels ? smpk_sysconf(name) : NEXT_DEFINITION(sysconf)(name);
}

WRAPPER int get_nprocs(void)
{
    return in_kernel_thread() ? (int)smpk_cpu_count() : NEXT_DEFINITION(get_nprocs)();
}

WRAPPER int get_nprocs_conf(void)
{
    return in_kernel_thread() ? (int)smpk_cpu_count() : NEXT_DEFINITION(get_nprocs_conf)();
}

/* The child of either would have no kernel, or its parent's. */
WRAPPER pid_t vfork(void)
{
    return fork();
}

WRAPPER pid_t _Fork(void)
{
    return in_kernel_thread() ? fork() : NEXT_DEFINITION(_Fork)();
}

/* Shells end so, and no destructor then writes the trace. */
WRAPPER void _exit(int status)
{
    smpk_run_note_exit();
    NEXT_DEFINITION(_exit)(status);
    __builtin_unreachable();
}

WRAPPER void _Exit(int status)
{
    _exit(status);
}

static void check_clone(const char *call, uint64_t flags)
{
    if (in_kernel_thread() && (flags & (CLONE_VM | CLONE_VFORK)) == CLONE_VM)
        smpk_native_refuse(call, "the kernel cannot run a thread made so: use pthread_create");
}

__attribute__((no_sanitize_address)) WRAPPER int clone(int (*entry)(void *), void *stack, int flags,
                                                       void *arg, ...)
{
    void *more[3];
    va_list list;

    va_start(list, arg);
    for (int i = 0; i < 3; i++)
        more[i] = va_arg(list, void *);
    va_end(list);
    check_clone("clone", (unsigned)flags);
    return NEXT_DEFINITION(clone)(entry, stack, flags, arg, more[0], more[1], more[2]);
}

static bool is_inheriting_futex(long operation)
{
    operation &= FUTEX_CMD_MASK;
    return operation == FUTEX_LOCK_PI || operation == FUTEX_TRYLOCK_PI ||
           operation == FUTEX_WAIT_REQUEUE_PI;
}

/* The caller may have passed fewer than six, but reading the others does no harm. */
__attribute__((no_sanitize_address)) WRAPPER long syscall(long number, ...)
{
    long a[6];
    va_list list;

    va_start(list, number);
    for (int i = 0; i < 6; i++)
        a[i] = va_arg(list, long);
    va_end(list);

    switch (in_kernel_thread() ? number : -1) {
    case SYS_clone:
        check_clone("syscall(SYS_clone)", (uint64_t)a[0]);
        break;
    case SYS_clone3:
        check_clone("syscall(SYS_clone3)", a[0] ? *(const uint64_t *)a[0] : 0);
        break;
    case SYS_exit:
        smpk_native_refuse("syscall(SYS_exit)", "it would end a CPU: use pthread_exit");
    case SYS_futex:
        if (is_inheriting_futex(a[1]))
            smpk_native_refuse("futex", "Linux cannot tell which thread owns a priority-inheriting "
                                        "one: use a mutex with PTHREAD_PRIO_INHERIT");
        break;
    case SYS_sched_yield:
        return sched_yield();
    case SYS_clock_gettime:
        return clock_gettime((clockid_t)a[0], (struct timespec *)a[1]);
    default:
        break;
    }
    return smpk_wrapper_syscall(number, a, __builtin_return_address(0));
}
