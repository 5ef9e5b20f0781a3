/* A way of driving the CPUs. The core, and the rest of this port, are the same for each. */
#ifndef SMPK_HAL_POSIX_CPU_MACHINE_H
#define SMPK_HAL_POSIX_CPU_MACHINE_H

#include "kernel/hal.h"

struct machine {
    /* Around any number of runs from the calling host thread, or from processes that it forks. */
    void (*set_up)(void);
    void (*tear_down)(void);

    /* Boots, and returns once every CPU has stopped; false if one is stuck in the C library. */
    bool (*run)(void);

    /* Sets `cause` for that CPU, or for at least one of those in the mask. Async-signal-safe. */
    void (*interrupt)(unsigned cpu, unsigned cause);
    void (*interrupt_any)(uint32_t cpu_mask, unsigned cause);

    /* Has TICK_SIGNAL come to the caller's CPU after `ns`, which may be 0. Async-signal-safe. */
    void (*remind)(int64_t ns);

    /* From any host thread: has CAUSE_HOST served soon. Async-signal-safe. */
    void (*host_has_news)(void);

    /* Masked, on a CPU: serves that cause. */
    void (*serve_host)(void);

    /* Masked, in the idle task: returns when this CPU has a cause pending. */
    void (*idle)(void);

    /* As the smpk_hal_ functions of these names. */
    void (*relax)(void);
    int64_t (*now)(void);
    int64_t (*epoch)(void);
    void (*set_alarm)(int64_t deadline);

    /* Locked. smpk_hal_may_wake, less the lines that are raised already. */
    bool (*outside_may_wake)(void);
};

#endif
