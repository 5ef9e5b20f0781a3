/* The user's marks. Apart from observe.c, since linking that makes a port prepare its stacks. */
#include "scheduler.h"

/* No checkpoint: a mark added to a program should not move a seed's preemptions. */
void smpk_mark(const char *text)
{
    struct process_struct *self = kernel_lock();

    smpk_hal_trace(TRACE_MARK, self->pid, NO_PID, (uintptr_t)(text ? text : ""));
    smpk_kernel_leave(self, 0);
}
