/* What a CPU does between saving a thread and restoring one. */
#include "bare_metal/amd/interrupts.h"
#include "port.h"

enum { STACK_POINTER = 1, INTERRUPT_LINK = 14 };

static void divert_if_cancelled(void)
{
    struct hal_context *self = smpk_hal_self();

    if (smpk_thread_must_exit(process_of(self))) {
        self->registers[STACK_POINTER] -= CALL_FRAME;
        self->registers[INTERRUPT_LINK] = (uintptr_t)smpk_thread_cancelled;
    }
}

void smpk_interrupt(void)
{
    smpk_interrupts_serve();
    divert_if_cancelled();
}

void smpk_interrupt_resumed(void)
{
    divert_if_cancelled();
    smpk_hal_unlock();
}
