/* Between POSIX's times and the kernel's nanoseconds. */
#ifndef SMPK_KERNEL_CLOCK_H
#define SMPK_KERNEL_CLOCK_H

#include "wait.h"

#define NS_PER_SECOND 1000000000

/* The clocks that a wait may name. */
static inline bool is_wait_clock(smpk_clockid_t clock_id)
{
    return clock_id == CLOCK_REALTIME || clock_id == CLOCK_MONOTONIC;
}

static inline bool is_valid_timespec(const struct timespec *time)
{
    return time && time->tv_nsec >= 0 && time->tv_nsec < NS_PER_SECOND;
}

/* Of a valid timespec. A negative time gives 0, and one too large gives NEVER. */
int64_t smpk_ns_of(const struct timespec *time);
struct timespec smpk_timespec_of(int64_t ns);

struct deadline smpk_deadline(smpk_clockid_t clock_id, const struct timespec *until);
struct deadline smpk_deadline_after(int64_t ns);

/* Unlocked. Sleeps, as a cancellation point. */
void smpk_sleep_until(const struct deadline *deadline);

#endif
