/* Holds every other CPU at a place where it could switch threads, and so outside the libraries. */
#ifndef SMPK_HAL_POSIX_CPU_PAUSE_H
#define SMPK_HAL_POSIX_CPU_PAUSE_H

/* In a kernel thread of parallel mode. A CPU that reaches no such place soon is left running. */
void smpk_pause_other_cpus(void);
void smpk_resume_other_cpus(void);

/* Masked: serves CAUSE_PAUSE. */
void smpk_pause_this_cpu(void);

#endif
