/* Vector clocks: for each actor's slot, the latest of its times that is known to have passed. */
#ifndef SMPK_CHECK_CLOCK_H
#define SMPK_CHECK_CLOCK_H

#include <stdint.h>

/* Zeroed, it knows of nothing. */
struct clock {
    uint32_t *times;
    unsigned size;
};

static inline uint32_t time_in(const struct clock *clock, unsigned slot)
{
    return slot < clock->size ? clock->times[slot] : 0;
}

void smpk_clock_note(struct clock *clock, unsigned slot, uint32_t time);
void smpk_clock_join(struct clock *clock, const struct clock *other);
void smpk_clock_forget(struct clock *clock);

#endif
