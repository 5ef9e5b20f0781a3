/* The state and CPU time of each thread, and the order in which they have run. */
#include "xil.h"

#include "kernel/core/run_time.h"

static pid_t history[SCHED_HISTORY_SIZ];
static int history_length;

static void note_switch(const struct process_struct *next)
{
    if (history_length < SCHED_HISTORY_SIZ)
        history[history_length++] = smpk_xil_pid(next);
}

void smpk_xil_stats_init(void)
{
    smpk_hooks.switched = note_switch;
}

static unsigned long ticks_of(int64_t ns)
{
    return (unsigned long)((uint64_t)ns / (uint64_t)smpk_xil_tick_ns());
}

/* Locked. Pid 0 stands for the idle tasks of all CPUs. */
static p_stat idle_status(void)
{
    p_stat status = {.state = PROC_READY, .priority = (signed char)smpk_xil_lowest_priority()};
    int64_t ns = 0;

    for (unsigned cpu = 0; cpu < smpk_cpu_count(); cpu++) {
        ns += smpk_run_time_of(smpk_sched_idle(cpu));
        if (smpk_sched_current(cpu) == smpk_sched_idle(cpu))
            status.state = PROC_RUN;
    }
    status.aticks = ticks_of(ns);
    return status;
}

/* Locked. */
static p_stat status_of(struct process_struct *p)
{
    return (p_stat){smpk_xil_pid(p), (unsigned char)p->state, ticks_of(smpk_run_time_of(p)),
                    (signed char)smpk_xil_priority(p)};
}

int process_status(pid_t pid, p_stat *status)
{
    struct process_struct *self = kernel_enter();
    struct process_struct *p = smpk_xil_thread((pthread_t)pid - 1);

    if (!status)
        return errno_result(smpk_kernel_leave(self, EINVAL));
    if (pid && !p) {
        status->pid = -1;
        return errno_result(smpk_kernel_leave(self, ESRCH));
    }
    *status = p ? status_of(p) : idle_status();
    return smpk_kernel_leave(self, 0);
}

int get_kernel_stats(kstats_t *stats)
{
    if (!stats || !stats->pstats || stats->pstat_count < 1)
        return errno_result(EINVAL);
    stats->kernel_ticks = xget_clock_ticks();

    struct process_struct *self = kernel_lock();
    int count = 0;

    stats->pstats[count++] = idle_status();
    for_each_process (p)
        if (count < stats->pstat_count)
            stats->pstats[count++] = status_of(p);
    stats->pstat_count = count;

    bool is_full = history_length == SCHED_HISTORY_SIZ;
    for (int i = 0; i < SCHED_HISTORY_SIZ; i++)
        stats->sched_history[i] = (pid_t)(i < history_length ? history[i] : -1);
    history_length = 0;
    return smpk_kernel_leave(self, is_full);
}
