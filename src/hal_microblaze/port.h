/* What the port's own files share. */
#ifndef SMPK_HAL_MICROBLAZE_PORT_H
#define SMPK_HAL_MICROBLAZE_PORT_H

#include "bare_metal/bare_metal.h"

enum { STACK_POINTER = 1, FIRST_ARGUMENT = 5, INTERRUPT_LINK = 14 };

/* entry.S */

/* Leaves the present stack for good, and goes on in `context` as smpk_hal_switch would. */
_Noreturn void smpk_resume(struct hal_context *context);

/* Called from entry.S, masked and on the kernel stack */

_Noreturn void smpk_reset(void);
void smpk_interrupt(void);
void smpk_interrupt_resumed(void); /* locked */
_Noreturn void smpk_fault(unsigned kind, const char *where);

/* context.c */

/* Makes a context that is not running go on in `function`, if it is resumed by a switch. */
void smpk_context_set_entry(struct hal_context *context, void (*function)(void));

#endif
