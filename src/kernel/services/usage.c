/* What each thread and CPU has used. */
#include "kernel/core/run_time.h"

int smpk_get_thread_usage(smpk_pthread_t thread, struct smpk_thread_usage *usage)
{
    struct process_struct *self = kernel_enter();
    struct process_struct *p = smpk_process_by_handle(thread);

    if (!p || !usage)
        return smpk_kernel_leave(self, p ? EINVAL : ESRCH);
    usage->run_ns = (uint64_t)smpk_run_time_of(p);
    usage->switches = p->switches;
    usage->stack_used = smpk_hal_stack_used(&p->process_context);
    return smpk_kernel_leave(self, 0);
}

int smpk_get_cpu_usage(unsigned cpu, struct smpk_cpu_usage *usage)
{
    struct process_struct *self = kernel_enter();

    if (cpu >= smpk_cpu_count() || !smpk_sched_current(cpu) || !usage)
        return smpk_kernel_leave(self, EINVAL);
    usage->busy_ns = (uint64_t)smpk_run_time_on(cpu);
    usage->idle_ns = (uint64_t)smpk_run_time_of(smpk_sched_idle(cpu));
    return smpk_kernel_leave(self, 0);
}
