/* What a program does to its process, and asks about it, past the calls for threads. */
#include "native.h"

#include "run/request.h"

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
