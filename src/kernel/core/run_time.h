/* The time for which each thread and CPU has run. Everything here is called locked. */
#ifndef SMPK_KERNEL_CORE_RUN_TIME_H
#define SMPK_KERNEL_CORE_RUN_TIME_H

#include "scheduler.h"

/* Charges the process that has a CPU for its time so far. */
static inline void run_time_charge(struct process_struct *running)
{
    struct cpu *cpu = running->cpu;
    uint64_t now = smpk_hal_counter();

    ASSERT_LOCKED();
    if (now <= cpu->switched_at)
        return;
    running->slice_used += (long)(now - cpu->switched_at);
    running->run_time.count += now - cpu->switched_at;
    if (!process_is_idle(running))
        cpu->busy_time.count += now - cpu->switched_at;
    cpu->switched_at = now;
}

int64_t smpk_run_time_of(struct process_struct *p);

/* What one CPU has given to threads, and what all have. */
int64_t smpk_run_time_on(unsigned cpu);
int64_t smpk_run_time_total(void);

#endif
