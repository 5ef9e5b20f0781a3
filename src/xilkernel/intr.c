/* Device interrupts. Unlike smpk_irq_attach, registering a handler does not enable its line. */
#include "xil.h"

#include <mb_interface.h>
#include <sys/intr.h>

static uint32_t enabled_lines; /* changed in the critical section */

static uint32_t bit_of(int_id_t id)
{
    return id < 32 ? UINT32_C(1) << id : 0;
}

unsigned register_int_handler(int_id_t id, void (*handler)(void *), void *arg)
{
    /* No handler runs during the section, so the line is never served in between. */
    smpk_critical_enter();
    int error = smpk_irq_attach(id, handler, arg);
    if (!error && !(enabled_lines & bit_of(id)))
        smpk_irq_disable(id);
    smpk_critical_leave();
    return error ? (unsigned)-1 : 0;
}

void unregister_int_handler(int_id_t id)
{
    disable_interrupt(id);
    smpk_irq_attach(id, NULL, NULL);
}

void enable_interrupt(int_id_t id)
{
    smpk_critical_enter();
    enabled_lines |= bit_of(id);
    smpk_irq_enable(id);
    smpk_critical_leave();
}

void disable_interrupt(int_id_t id)
{
    smpk_critical_enter();
    enabled_lines &= ~bit_of(id);
    smpk_irq_disable(id);
    smpk_critical_leave();
}

/* The kernel did this before it called the handler. Doing it again could lose the next one. */
void acknowledge_interrupt(int_id_t id)
{
    (void)id;
}

/* The thread that has interrupts off. They are off anyway in a handler, and before the start. */
static const struct process_struct *disabled_by;

REPLACEABLE void microblaze_disable_interrupts(void)
{
    const struct process_struct *self = process_self();

    if (!self->id || self->in_handler)
        return;
    smpk_critical_enter();
    if (disabled_by == self)
        smpk_critical_leave();
    disabled_by = self;
}

REPLACEABLE void microblaze_enable_interrupts(void)
{
    const struct process_struct *self = process_self();

    if (self->critical_depth && disabled_by == self) {
        disabled_by = NULL;
        smpk_critical_leave();
    }
}
