/* As a program ends, what a live thread points to is no leak. These show that to the checkers. */
#ifndef SMPK_HAL_POSIX_CONTEXT_LEAK_CHECK_H
#define SMPK_HAL_POSIX_CONTEXT_LEAK_CHECK_H

#include "context.h"

/* When main has returned: takes a live thread's stack out of its context, never to be freed. */
void smpk_leak_check_keep(struct hal_context *context);

/* When a thread calls exit, and the run is still going. */
void smpk_leak_check_show_stacks(void);

#endif
