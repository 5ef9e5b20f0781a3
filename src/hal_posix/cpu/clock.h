/* Kernel time outside seeded mode: the host's monotonic clock, less time stopped in a debugger. */
#ifndef SMPK_HAL_POSIX_CPU_CLOCK_H
#define SMPK_HAL_POSIX_CPU_CLOCK_H

#include <stdbool.h>
#include <stdint.h>

int64_t smpk_host_clock_raw(void);
int64_t smpk_host_clock_now(void);
int64_t smpk_host_clock_epoch(void);

/* Between these the supervisor must call smpk_host_clock_beat, by the time it last returned. */
void smpk_host_clock_start(void);
void smpk_host_clock_release(void);
int64_t smpk_host_clock_beat(void);

/* At a tick: keeps smpk_hal_tick_counts right. */
void smpk_host_clock_measure_tick(int64_t now);

bool smpk_host_clock_is_traced(void);

#endif
