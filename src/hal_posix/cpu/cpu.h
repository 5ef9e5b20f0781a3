/* The simulated CPUs: their hardware mutex and interrupts. */
#ifndef SMPK_HAL_POSIX_CPU_CPU_H
#define SMPK_HAL_POSIX_CPU_CPU_H

#include "machine.h"

extern struct host_cpu smpk_host_cpus[NUM_CPUS];

void smpk_hardware_mutex_init(void);

/* smpk_hal_lock, but it returns to a kernel thread even when the run is stopping. */
void smpk_hardware_mutex_take(void);

/* Lets a host thread's own context be the `from` of a swap, and later be returned to. */
struct hal_context *smpk_cpu_make_home(struct host_cpu *cpu);
void smpk_cpu_unmake_home(void);

/* In the child of a fork. It keeps its identity, since it may own mutexes. */
void smpk_cpu_leave_run_in_child(void);

/* On a home context that is CPU 0: boots the kernel and makes its first threads, or stops the run.
 */
bool smpk_cpu_boot(void);

/* On a home context: runs that CPU from its idle task, and returns when the run stops. */
void smpk_cpu_run(unsigned id);

/* Masked: serves this CPU's pending interrupts. It may return on another CPU, or not at all. */
void smpk_cpu_take_interrupts(void);

/* Unlocked, in a kernel thread, once the run is stopping: gives the CPU back to its host thread. */
_Noreturn void smpk_cpu_leave(void);

#endif
