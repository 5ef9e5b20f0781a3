/* What a CPU does between saving a thread and restoring one. */
#include "bare_metal/amd/interrupts.h"
#include "port.h"

static void divert(void)
{
    struct hal_context *self = smpk_hal_self();

    if (smpk_thread_must_exit(process_of(self))) {
        self->registers[STACK_POINTER] -= CALL_FRAME;
        self->registers[INTERRUPT_LINK] = (uintptr_t)smpk_thread_cancelled;
    } else if (smpk_divert_to_handlers) {
        smpk_divert_to_handlers(self);
    }
}

void smpk_interrupt(void)
{
    smpk_interrupts_serve();
    divert();
}

void smpk_interrupt_resumed(void)
{
    divert();
    smpk_hal_unlock();
}
