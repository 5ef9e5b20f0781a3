/* Forgetting a run. It names every service, so it stands apart: firmware never links it. */
#include "shutdown.h"

#include "kernel/core/irq.h"
#include "kernel/core/wait.h"

static void clear_what_a_fork_does(void)
{
    smpk_timers_clear();
    smpk_alarm_clear();
    smpk_signals_clear();
    smpk_irq_clear();
    smpk_threads_clear();
    smpk_timeouts_clear();
}

void smpk_kernel_shutdown(void (*destroy)(struct hal_context *))
{
    smpk_descriptors_clear();
    smpk_names_clear();
    clear_what_a_fork_does();
    smpk_calendar_reset();
    smpk_sched_clear(destroy);
    smpk_ptable_clear(destroy);
}

void smpk_kernel_keep_only_caller(void (*drop)(struct hal_context *))
{
    struct process_struct *self = process_self();

    smpk_kernel_forked();
    clear_what_a_fork_does();
    smpk_sched_clear(drop);
    for_each_process (p) {
        if (p != self) { /* what it owns stays its own */
            drop(&p->process_context);
            *p = (struct process_struct){.state = PROC_DEAD, .pid = p->pid, .is_allocated = true};
            smpk_process_free(p);
        }
    }
    self->signals = NULL;
    self->run_time = (struct run_time){0};
}
