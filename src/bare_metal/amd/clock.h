/* Time, from the second counter of AMD's Timer. It runs free, so a tick cannot upset it. */
#ifndef SMPK_BARE_METAL_AMD_CLOCK_H
#define SMPK_BARE_METAL_AMD_CLOCK_H

#include "drivers/timer.h"

#define CLOCK_RESOLUTION_NS ((1000000000 + TIMER_HZ - 1) / TIMER_HZ)
#define TICK_PERIOD ((uint64_t)TIMER_HZ * SMPK_TICK_US / 1000000)
#define CLOCK_COUNTER (TIMER_BASE + TIMER_SECOND_COUNTER)

ALWAYS_INLINE long smpk_hal_tick_counts(void)
{
    return TICK_PERIOD;
}

/* The high word of the clock, and in bit 0 the top bit of the low word when it was last read. */
extern volatile uint32_t smpk_clock_half_turns;

/*
 * Masked. The counter has 32 bits, and each tick reads it, so no half turn goes unseen. CPUs that
 * race here store the same value.
 */
static inline uint64_t smpk_hal_counter(void)
{
    uint32_t half_turns = smpk_clock_half_turns;
    uint32_t low = timer_read(CLOCK_COUNTER);

    if (half_turns & 1 ? (int32_t)low >= 0 : (int32_t)low < 0)
        smpk_clock_half_turns = ++half_turns;
    return (uint64_t)(half_turns >> 1) << 32 | low;
}

#endif
