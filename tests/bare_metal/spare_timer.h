/* The simulated boards' second timer, as a device that interrupts. */
#ifndef SMPK_TESTS_SPARE_TIMER_H
#define SMPK_TESTS_SPARE_TIMER_H

#include "drivers/timer.h"
#include "kernel/hal.h"
#include "kernel/services/support.h"

enum { SPARE_TIMER = 0x41C10000, SPARE_TIMER_IRQ = 2 };

static inline void need_spare_timer(void)
{
    if (strcmp(BOARD_NAME, "qemu") == 0)
        skip();
}

static inline void start_timer_once(uint32_t clocks)
{
    timer_start(SPARE_TIMER, clocks, TIMER_DOWN | TIMER_INTERRUPTS | TIMER_RUN);
}

static inline void stop_timer(void)
{
    DEVICE_REGISTER(SPARE_TIMER, TIMER_CONTROL) = TIMER_EXPIRED;
}

#endif
