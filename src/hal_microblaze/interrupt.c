/* What a CPU does between saving a thread and restoring one, and how CPUs interrupt each other. */
#include "drivers/intc.h"
#include "port.h"

enum { STACK_POINTER = 1, INTERRUPT_LINK = 14 };

uint32_t smpk_device_lines[NUM_CPUS];
void (*smpk_serve_devices)(void);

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

static void divert_if_cancelled(void)
{
    struct hal_context *self = smpk_hal_self();

    if (smpk_thread_must_exit(self)) {
        self->registers[STACK_POINTER] -= CALL_FRAME;
        self->registers[INTERRUPT_LINK] = (uintptr_t)smpk_thread_cancelled;
    }
}

void smpk_interrupt(void)
{
    uintptr_t intc = INTC_BASE(processor_id());
    uint32_t raised = intc_raised(intc) & KERNEL_LINES;

    intc_acknowledge(intc, raised);
    if (raised & TICK_LINE)
        acknowledge_tick(intc);
    if (smpk_serve_devices)
        smpk_serve_devices();
    smpk_kernel_interrupt(raised & TICK_LINE);
    divert_if_cancelled();
}

void smpk_interrupt_resumed(void)
{
    divert_if_cancelled();
    smpk_hal_unlock();
}

void smpk_hal_interrupt_cpu(unsigned cpu)
{
    (void)cpu;
    if (WAKE_LINE)
        intc_raise(INTC_BASE(cpu), WAKE_LINE);
}

bool smpk_hal_irq_possible(void)
{
    if (smpk_serve_devices)
        for (unsigned cpu = 0; cpu < NUM_CPUS; cpu++)
            if (smpk_device_lines[cpu])
                return true;
    return false;
}
