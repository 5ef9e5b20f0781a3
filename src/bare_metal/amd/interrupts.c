#include "interrupts.h"

#include "drivers/intc.h"

_Static_assert(TICK_PERIOD >= 5000 && TICK_PERIOD <= 1U << 30,
               "SMPK_TICK_US must make a tick of 5,000 to 2^30 timer clocks");

uint32_t smpk_device_lines[NUM_CPUS];
void (*smpk_serve_devices)(void);

void smpk_interrupts_start(void)
{
    intc_start(INTC_BASE(processor_id()), KERNEL_LINES);
}

void smpk_tick_start(void)
{
    timer_start_periodic(TIMER_BASE, TICK_PERIOD);
}

/*
 * Every CPU quiets the timer, so one that stays masked costs the others no tick. An edge is
 * acknowledged before that and a level after, or the next could be lost or this one seen twice.
 */
static void acknowledge_tick(uintptr_t intc)
{
    const uint32_t levels = INTC_LEVEL_INPUTS;

    timer_acknowledge(TIMER_BASE);
    if (levels & TICK_LINE)
        intc_acknowledge(intc, TICK_LINE);
    smpk_hal_counter();
}

void smpk_interrupts_serve(void)
{
    uintptr_t intc = INTC_BASE(processor_id());
    uint32_t raised = intc_raised(intc) & KERNEL_LINES;

    intc_acknowledge(intc, raised);
    if (raised & TICK_LINE)
        acknowledge_tick(intc);
    if (smpk_serve_devices)
        smpk_serve_devices();
    smpk_kernel_interrupt(raised & TICK_LINE);
}

void smpk_hal_interrupt_cpu(unsigned cpu)
{
    (void)cpu;
    if (WAKE_LINE)
        intc_raise(INTC_BASE(cpu), WAKE_LINE);
}

bool smpk_hal_may_wake(void)
{
    if (smpk_serve_devices)
        for (unsigned cpu = 0; cpu < NUM_CPUS; cpu++)
            if (smpk_device_lines[cpu])
                return true;
    return false;
}
