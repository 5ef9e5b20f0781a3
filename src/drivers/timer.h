/* AMD's Timer/Counter. `counter` is the address of one of its two counters. */
#ifndef SMPK_DRIVERS_TIMER_H
#define SMPK_DRIVERS_TIMER_H

#include "registers.h"

enum { TIMER_CONTROL = 0, TIMER_LOAD = 4, TIMER_COUNT = 8, TIMER_SECOND_COUNTER = 0x10 };

enum {
    TIMER_DOWN = 0x2,
    TIMER_RELOAD = 0x10,
    TIMER_LOAD_NOW = 0x20,
    TIMER_INTERRUPTS = 0x40,
    TIMER_RUN = 0x80,
    TIMER_EXPIRED = 0x100, /* writing it clears it */
    TIMER_PERIODIC = TIMER_DOWN | TIMER_RELOAD | TIMER_INTERRUPTS | TIMER_RUN | TIMER_EXPIRED,
};

static inline void timer_start(uintptr_t counter, uint32_t load, uint32_t control)
{
    DEVICE_REGISTER(counter, TIMER_LOAD) = load;
    DEVICE_REGISTER(counter, TIMER_CONTROL) = TIMER_LOAD_NOW;
    DEVICE_REGISTER(counter, TIMER_CONTROL) = control;
}

static inline void timer_start_counting(uintptr_t counter)
{
    timer_start(counter, 0, TIMER_RELOAD | TIMER_RUN);
}

/* Reloading takes the hardware two clocks. */
static inline void timer_start_periodic(uintptr_t counter, uint32_t period)
{
    timer_start(counter, period - 2, TIMER_PERIODIC);
}

static inline void timer_acknowledge(uintptr_t counter)
{
    DEVICE_REGISTER(counter, TIMER_CONTROL) = TIMER_PERIODIC;
}

ALWAYS_INLINE uint32_t timer_read(uintptr_t counter)
{
    return DEVICE_REGISTER(counter, TIMER_COUNT);
}

#endif
