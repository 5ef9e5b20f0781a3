/* What the program is told about the machine and the process that it runs in. */
#include "hal_posix/context/context.h"
#include "hal_posix/linux/calls.h"
#include "kernel/hal.h"

#include <unistd.h>

/* gettid() gives a CPU's host thread, and the caller may have moved to another CPU since. */
bool smpk_hal_is_own_pid(pid_t pid)
{
    return pid > 0 && host_send_signal(pid, 0);
}

long smpk_sysconf(int name)
{
    bool asks_for_cpus = name == _SC_NPROCESSORS_ONLN || name == _SC_NPROCESSORS_CONF;

    if (asks_for_cpus && context_is_kernel_thread(smpk_hal_current))
        return smpk_cpu_count();
    if (name == _SC_THREAD_STACK_MIN)
        return 4096; /* PTHREAD_STACK_MIN, under the plain names */
    if (name == _SC_THREAD_THREADS_MAX)
        return MAX_PROCS;
    return name == _SC_MQ_OPEN_MAX ? MAX_DESCRIPTORS : sysconf(name);
}
