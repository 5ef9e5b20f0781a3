/* Forgetting a run. It names every service, so it stands apart: firmware never links it. */
#include "shutdown.h"

#include "kernel/core/irq.h"
#include "kernel/core/wait.h"

void smpk_kernel_shutdown(void (*destroy)(struct hal_context *))
{
    smpk_descriptors_clear();
    smpk_names_clear();
    smpk_timers_clear();
    smpk_alarm_clear();
    smpk_signals_clear();
    smpk_irq_clear();
    smpk_threads_clear();
    smpk_timeouts_clear();
    smpk_calendar_reset();
    smpk_sched_clear(destroy);
    smpk_ptable_clear(destroy);
}
