/* What a program does to its process, and asks about it, past the calls for threads. */
#include "native.h"

#include "kernel/services/thread.h"
#include "run/request.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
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

WRAPPER int getcpu(unsigned *cpu, unsigned *node)
{
    if (!in_kernel_thread())
        return NEXT_DEFINITION(getcpu)(cpu, node);
    if (cpu)
        *cpu = smpk_cpu_id();
    if (node)
        *node = 0;
    return 0;
}

/* Linux would name the CPU. The caller may have passed fewer than five. */
__attribute__((no_sanitize_address)) WRAPPER int prctl(int option, ...)
{
    char name[NAME_SIZE];
    void *a[4];
    va_list list;

    va_start(list, option);
    for (int i = 0; i < 4; i++)
        a[i] = va_arg(list, void *);
    va_end(list);
    if (!smpk_native_is_thread() || (option != PR_SET_NAME && option != PR_GET_NAME) || !a[0])
        return NEXT_DEFINITION(prctl)(option, a[0], a[1], a[2], a[3]);
    if (option == PR_GET_NAME)
        return errno_result(pthread_getname_np(pthread_self(), a[0], NAME_SIZE));
    snprintf(name, sizeof name, "%.*s", NAME_SIZE - 1, (const char *)a[0]);
    return errno_result(pthread_setname_np(pthread_self(), name));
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
