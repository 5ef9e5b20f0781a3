/* AMD's interrupt controller, without its optional registers. Line n is bit n of `lines`. */
#ifndef SMPK_DRIVERS_INTC_H
#define SMPK_DRIVERS_INTC_H

#include "registers.h"

enum { INTC_STATUS = 0, INTC_ENABLE = 8, INTC_ACKNOWLEDGE = 0xC, INTC_MASTER = 0x1C };
enum { INTC_MASTER_ON = 0x1, INTC_HARDWARE_ON = 0x2 };

/* Those that are latched, enabled or not. */
static inline uint32_t intc_raised(uintptr_t base)
{
    return DEVICE_REGISTER(base, INTC_STATUS);
}

/* For software interrupts only. */
static inline void intc_raise(uintptr_t base, uint32_t lines)
{
    DEVICE_REGISTER(base, INTC_STATUS) = lines;
}

static inline void intc_acknowledge(uintptr_t base, uint32_t lines)
{
    DEVICE_REGISTER(base, INTC_ACKNOWLEDGE) = lines;
}

static inline void intc_enable_only(uintptr_t base, uint32_t lines)
{
    DEVICE_REGISTER(base, INTC_ENABLE) = lines;
}

static inline void intc_start(uintptr_t base, uint32_t lines)
{
    intc_enable_only(base, lines);
    intc_acknowledge(base, UINT32_MAX);
    DEVICE_REGISTER(base, INTC_MASTER) = INTC_MASTER_ON | INTC_HARDWARE_ON;
}

#endif
