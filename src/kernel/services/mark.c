/* The user's marks. Apart from usage.c, since linking that makes a port prepare its stacks. */
#include "kernel/core/scheduler.h"

/* It passes no checkpoint, so that marks can be added to a failing seed without losing it. */
void smpk_mark(const char *text)
{
    struct process_struct *self = kernel_lock();

    kernel_event(EVENT_MARK, self, NULL, (uintptr_t)(text ? text : ""));

    bool was_masked = self->was_masked;
    smpk_hal_unlock();
    smpk_hal_restore(was_masked);
}
