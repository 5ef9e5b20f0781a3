/* The simulated CPUs: their hardware mutex and interrupts, and the modes that drive them. */
#ifndef SMPK_HAL_POSIX_CPU_H
#define SMPK_HAL_POSIX_CPU_H

#include "kernel/hal.h"

/* A way of driving the CPUs. The core, and the rest of this HAL, are the same for each. */
struct mode {
    /* Boots, and returns once every CPU has stopped; false if one is stuck in the C library. */
    bool (*run)(void);

    /* Sets `cause` for that CPU, or for at least one of those in the mask. Async-signal-safe. */
    void (*interrupt)(unsigned cpu, unsigned cause);
    void (*interrupt_any)(uint32_t cpu_mask, unsigned cause);

    /* Masked, in the idle task: returns when this CPU has a cause pending. */
    void (*idle)(void);

    /* As the smpk_hal_ functions of these names. */
    void (*relax)(void);
    int64_t (*now)(void);
    int64_t (*epoch)(void);
    void (*set_alarm)(int64_t deadline);

    /* Locked. Might something other than a kernel thread yet raise a line? */
    bool (*outsiders_may_raise)(void);
};

extern const struct mode smpk_parallel_mode;

extern struct host_cpu smpk_host_cpus[NUM_CPUS];

void smpk_hardware_mutex_init(void);
bool smpk_hardware_mutex_is_mine(void);

/* smpk_hal_lock, but it returns to a kernel thread even when the run is stopping. */
void smpk_hardware_mutex_take(void);

/* On a home context that is CPU 0: boots the kernel and makes its first threads, or stops the run.
 */
bool smpk_cpu_boot(void);

/* On a home context: runs that CPU from its idle task, and returns when the run stops. */
void smpk_cpu_run(unsigned id);

/* Masked: serves this CPU's pending interrupts. It may return on another CPU, or not at all. */
void smpk_cpu_take_interrupts(void);

/* Masked, in a thread that is blocked on a host lock: lets the holder run for a tick. */
void smpk_cpu_wait_for_host_lock(void);

/* Unlocked, in a kernel thread, once the run is stopping: gives the CPU back to its host thread. */
_Noreturn void smpk_cpu_leave(void);

#endif
