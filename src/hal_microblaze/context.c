/* A new thread's registers. */
#include "port.h"

_Static_assert(offsetof(struct hal_context, msr) == CONTEXT_MSR &&
                   offsetof(struct hal_context, interrupted) == CONTEXT_INTERRUPTED &&
                   offsetof(struct hal_context, memory.canary) == CONTEXT_CANARY,
               "layout.h must match struct hal_context");

enum {
    LINK_REGISTER = 15,
    RETURN_OFFSET = 8, /* a return skips the call and its delay slot */
};

void smpk_context_set_entry(struct hal_context *context, void (*function)(void))
{
    context->registers[LINK_REGISTER] = (uintptr_t)function - RETURN_OFFSET;
}

bool smpk_hal_context_create(struct hal_context *context, void *stack, size_t stack_size)
{
    uintptr_t top = smpk_thread_memory_create(&context->memory, stack, stack_size);

    if (!top)
        return false;
    context->registers[STACK_POINTER] = top - CALL_FRAME;
    context->interrupted = false;
    context->memory.blocked_signals = smpk_hal_self()->memory.blocked_signals;
    smpk_context_set_entry(context, smpk_thread_begin);
    return true;
}

/* Compiled code finds a _Thread_local variable here, from its module and offset. */
void *__tls_get_addr(const unsigned long index[2]);
void *__tls_get_addr(const unsigned long index[2])
{
    return smpk_hal_self()->memory.thread_locals + index[1];
}
