/* What the program is told about the machine and the process that it runs in. */
#include "context.h"
#include "host.h"
#include "kernel/scheduler.h"

#include <unistd.h>

/* gettid() gives a CPU's host thread, and the caller may have moved to another CPU since. */
bool smpk_hal_is_own_pid(pid_t pid)
{
    return pid > 0 && arch_syscall(SYS_tgkill, getpid(), pid, 0, 0) == 0;
}

long smpk_sysconf(int name)
{
    switch (name) {
    case _SC_NPROCESSORS_ONLN:
    case _SC_NPROCESSORS_CONF:
        return context_is_kernel_thread(smpk_hal_current) ? smpk_cpu_count() : sysconf(name);
    case _SC_THREAD_STACK_MIN:
        return 4096; /* PTHREAD_STACK_MIN, under the plain names */
    case _SC_THREAD_THREADS_MAX:
        return MAX_PROCS;
    case _SC_MQ_OPEN_MAX:
        return MAX_DESCRIPTORS;
    default:
        return sysconf(name);
    }
}
