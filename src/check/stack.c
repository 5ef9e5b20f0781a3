#include "stack.h"

#include "code.h"
#include "report.h"

void smpk_stack_check(struct actor *actor, struct caller caller)
{
    const struct process_struct *self = process_self();
    const struct hal_context *context = smpk_hal_current;

    /* A handler lies on top of the port's frames, and a coroutine has a stack of its own. */
    if (!actor->id || context->handlers ||
        caller.sp - (uintptr_t)context->stack.lowest >= context->stack.size)
        return;
    if (!actor->stack_origin)
        actor->stack_origin = smpk_code_frame(caller.site).end ?: caller.sp;
    if (caller.sp + self->stack_size >= actor->stack_origin)
        return;

    uintptr_t addresses[BACKTRACE_FRAMES];
    smpk_kernel_lock();
    smpk_print_stack_overflow(self);
    smpk_print("  its own frames take %zu bytes here\n", (size_t)(actor->stack_origin - caller.sp));
    smpk_print_backtrace(addresses, smpk_code_backtrace(caller.site, addresses, BACKTRACE_FRAMES));
    smpk_report_end(SMPK_FAILED);
}
