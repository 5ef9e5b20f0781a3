/* Each service forgets what a run made. The port then frees that run's smpk_hal_alloc blocks. */
#ifndef SMPK_KERNEL_SERVICES_SHUTDOWN_H
#define SMPK_KERNEL_SERVICES_SHUTDOWN_H

struct hal_context;

void smpk_descriptors_clear(void);
void smpk_names_clear(void);
void smpk_timers_clear(void);
void smpk_alarm_clear(void);
void smpk_signals_clear(void);
void smpk_threads_clear(void);

/* Locked, in the child of a fork that is to boot again. The caller is then PROC_NEW. */
void smpk_kernel_keep_only_caller(void (*drop)(struct hal_context *));

#endif
