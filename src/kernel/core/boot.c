/* The start of the system. The port sets up its timer before this, and static threads after. */
#include "scheduler.h"

struct kernel_hooks smpk_hooks;

int smpk_kernel_boot(const struct boot_options *options)
{
    smpk_ptable_init(options->repeatable);
    return smpk_sched_init(options);
}

struct hal_context *smpk_kernel_idle_context(unsigned cpu)
{
    return &smpk_sched_idle(cpu)->process_context;
}
