/* Between POSIX's times and the kernel's nanoseconds. */
#ifndef SMPK_KERNEL_SERVICES_CLOCK_H
#define SMPK_KERNEL_SERVICES_CLOCK_H

#include "kernel/core/wait.h"

/* The clocks that a wait may name. */
static inline bool is_wait_clock(smpk_clockid_t clock_id)
{
    return clock_id == CLOCK_REALTIME || clock_id == CLOCK_MONOTONIC;
}

static inline bool is_valid_timespec(const struct timespec *time)
{
    return time && time->tv_nsec >= 0 && time->tv_nsec < NS_PER_SECOND;
}

struct deadline smpk_deadline(smpk_clockid_t clock_id, const struct timespec *until);
struct deadline smpk_deadline_after(int64_t ns);

/* Unlocked. Sleeps, as a cancellation point. Returns 0 or EINTR. */
int smpk_sleep_until(const struct deadline *deadline);

#endif
