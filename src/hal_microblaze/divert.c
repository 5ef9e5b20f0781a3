/* Signal handlers in a thread that was interrupted. Its registers wait on its stack meanwhile. */
#include "port.h"

#include <string.h>

enum { SMALL_DATA_2 = 2, SMALL_DATA = 13, GOT = 20 };

struct frame {
    char for_callee[CALL_FRAME];
    uint32_t registers[32];
    uint32_t msr;
};

static _Noreturn void take_signals(const struct frame *frame)
{
    struct hal_context *self = smpk_hal_self();

    smpk_thread_take_signals(false);
    smpk_hal_mask();
    memcpy(self->registers, frame->registers, sizeof self->registers);
    self->msr = frame->msr;
    self->interrupted = true;
    smpk_hal_lock();
    smpk_resume(self);
}

void smpk_port_divert(struct hal_context *context)
{
    uint32_t *registers = context->registers;
    struct frame *frame = (struct frame *)registers[STACK_POINTER] - 1;

    /* A second interrupt may come before the first instruction of the handlers. */
    if (!smpk_thread_is_signalled(process_of(context)) ||
        registers[INTERRUPT_LINK] == (uintptr_t)take_signals)
        return;
    memcpy(frame->registers, registers, sizeof frame->registers);
    frame->msr = context->msr;
    registers[STACK_POINTER] = registers[FIRST_ARGUMENT] = (uintptr_t)frame;
    registers[INTERRUPT_LINK] = (uintptr_t)take_signals;

    /* The interrupted code may have used these for something else. */
    __asm__("addk %0, r2, r0\n\taddk %1, r13, r0\n\taddk %2, r20, r0"
            : "=&r"(registers[SMALL_DATA_2]), "=&r"(registers[SMALL_DATA]), "=&r"(registers[GOT]));
}
