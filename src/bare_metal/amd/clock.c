/* The clock in nanoseconds. */
#include "bare_metal/bare_metal.h"

/* The length of a clock in nanoseconds, with the fraction in 32 binary places. */
#define WHOLE_NS (1000000000U / TIMER_HZ)
#define FRACTION_NS (((uint64_t)(1000000000U % TIMER_HZ) << 32) / TIMER_HZ)

volatile uint32_t smpk_clock_half_turns;

int64_t smpk_hal_counter_ns(uint64_t interval)
{
    uint64_t ns = (interval >> 32) * FRACTION_NS + ((uint32_t)interval * FRACTION_NS >> 32);

    /* By so small a factor, this is many times faster than the compiler's 64-bit routine. */
    for (uint32_t factor = WHOLE_NS; factor; factor >>= 1, interval += interval)
        if (factor & 1)
            ns += interval;
    return (int64_t)ns;
}

int64_t smpk_hal_now(void)
{
    bool was_masked = smpk_hal_mask();
    uint64_t count = smpk_hal_counter();

    smpk_hal_restore(was_masked);
    return smpk_hal_counter_ns(count);
}

void smpk_hal_sleep(int64_t deadline)
{
    while (smpk_hal_now() < deadline)
        smpk_hal_relax();
}
