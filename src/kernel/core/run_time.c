#include "run_time.h"

static int64_t in_ns(struct run_time *time)
{
    time->ns += smpk_hal_counter_ns(time->count);
    time->count = 0;
    return time->ns;
}

int64_t smpk_run_time_of(struct process_struct *p)
{
    if (p->cpu && smpk_sched_current(p->cpu->id) == p)
        run_time_charge(p);
    return in_ns(&p->run_time);
}

int64_t smpk_run_time_on(unsigned cpu)
{
    struct process_struct *running = smpk_sched_current(cpu);

    if (!running) /* outside a run */
        return 0;
    run_time_charge(running);
    return in_ns(&running->cpu->busy_time);
}

int64_t smpk_run_time_total(void)
{
    int64_t sum = 0;

    for (unsigned cpu = 0; cpu < smpk_cpu_count(); cpu++)
        sum += smpk_run_time_on(cpu);
    return sum;
}
