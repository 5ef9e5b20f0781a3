/*
 * Device interrupts. Every input reaches every CPU's controller, and a line is enabled on one of
 * them. A CPU may be unable to address another's, so each updates its own when it is interrupted.
 */
#include "drivers/intc.h"
#include "interrupts.h"

#include <stdio.h>

/* A level that the last handler has quieted since, but that was latched again before it did. */
static uint32_t served_level;

static _READ_WRITE_RETURN_TYPE write_directly(struct _reent *reent, void *cookie, const char *text,
                                              _READ_WRITE_BUFSIZE_TYPE size)
{
    (void)reent, (void)cookie;
    smpk_hal_console_write(text, (size_t)size);
    return size;
}

/*
 * Handlers run one at a time, and share an errno and an output stream of their own. It has no lock
 * and no buffer, so they may print whatever the interrupted thread was doing.
 */
// NOLINTNEXTLINE(cert-fio38-c, misc-non-copyable-objects)
static FILE handler_output = {
    ._flags = __SWR | __SNBF,
    ._flags2 = __SNLK,
    ._file = -1,
    ._bf = {handler_output._nbuf, sizeof handler_output._nbuf},
    ._write = write_directly,
};
static struct _reent handler_reent = {
    ._stdin = &handler_output,
    ._stdout = &handler_output,
    ._stderr = &handler_output,
    .__sdidinit = true,
};

static void update_controller(void)
{
    unsigned cpu = processor_id();

    intc_enable_only(INTC_BASE(cpu), KERNEL_LINES | smpk_device_lines[cpu]);
}

static uint32_t raised_here(void)
{
    unsigned cpu = processor_id();

    return intc_raised(INTC_BASE(cpu)) & smpk_device_lines[cpu];
}

static void serve(void)
{
    update_controller();
    if (!raised_here())
        return;

    struct hal_context *self = smpk_hal_self();
    struct _reent *own = self->memory.reent;

    self->memory.reent = &handler_reent;
    smpk_irq_serve();
    self->memory.reent = own;
    if (!stack_is_intact(smpk_kernel_stacks[processor_id()], (uintptr_t)&own))
        smpk_abort("an interrupt handler overflowed the kernel stack");
}

int smpk_hal_irq_route(unsigned irq, uint32_t cpu_mask)
{
    uint32_t line = UINT32_C(1) << irq;

    if (line & KERNEL_LINES)
        return EBUSY;
    if (irq >= INTC_INPUTS)
        return EINVAL;
    smpk_serve_devices = serve;
    for (unsigned cpu = 0; cpu < NUM_CPUS; cpu++) {
        bool is_first = (cpu_mask & -cpu_mask) == UINT32_C(1) << cpu;

        smpk_device_lines[cpu] = (smpk_device_lines[cpu] & ~line) | (is_first ? line : 0);
        if (is_first && cpu != processor_id()) {
            memory_barrier();
            smpk_hal_interrupt_cpu(cpu);
        }
    }
    update_controller();
    return 0;
}

int smpk_hal_irq_claim(void)
{
    uintptr_t intc = INTC_BASE(processor_id());

    if (INTC_LEVEL_INPUTS & ~KERNEL_LINES)
        intc_acknowledge(intc, served_level);

    uint32_t raised = raised_here();
    uint32_t line = raised & -raised;

    served_level = line & INTC_LEVEL_INPUTS;
    if (!line)
        return -1;
    intc_acknowledge(intc, line);
    return __builtin_ctz(line);
}
