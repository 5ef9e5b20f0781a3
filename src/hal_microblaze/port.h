/* What the port's own files share. */
#ifndef SMPK_PORT_H
#define SMPK_PORT_H

#include "kernel/scheduler.h"

#define TICK_LINE (UINT32_C(1) << TIMER_IRQ)
#ifdef SOFTWARE_IRQ
#define WAKE_LINE (UINT32_C(1) << SOFTWARE_IRQ)
#else
#define WAKE_LINE 0
#endif
#define KERNEL_LINES (TICK_LINE | WAKE_LINE)

enum { PROGRAM_PID = 1 };

/* Masks and locks, unless the caller has done so already. The result is for smpk_release. */
unsigned smpk_exclude(void);
void smpk_release(unsigned state);

/* entry.S */

/* Leaves the present stack for good, and goes on in `context` as smpk_hal_switch would. */
_Noreturn void smpk_resume(struct hal_context *context);

/* The lowest word of each CPU's kernel stack. */
extern uintptr_t *const smpk_kernel_stacks[NUM_CPUS];

/* Called from entry.S, masked and on the kernel stack */

_Noreturn void smpk_reset(void);
void smpk_interrupt(void);
void smpk_interrupt_resumed(void); /* locked */
_Noreturn void smpk_fault(unsigned kind, const char *where);
_Noreturn void smpk_stack_overflow(void);

/* context.c */

/* Makes a context that is not running go on in `function`, if it is resumed by a switch. */
void smpk_context_set_entry(struct hal_context *context, void (*function)(void));

static inline bool stack_is_intact(const uintptr_t *canary, uintptr_t stack_pointer)
{
    return stack_pointer > (uintptr_t)canary && *canary == (uintptr_t)canary;
}

/* stack_use.c */

void smpk_stack_fill(const struct hal_context *context);

/* interrupt.c */

/* The device lines that each CPU serves. Changed locked, in the critical section. */
extern uint32_t smpk_device_lines[NUM_CPUS];

/* Set once a line is routed, so that a program without handlers links none of their code. */
extern void (*smpk_serve_devices)(void);

/* memory.c */

/* Unlocked. Gives `region` that many bytes, in place of what it had. */
bool smpk_region_resize(struct region *region, size_t size);

/* halt.c */

/* Ends the program at once, with a report. */
_Noreturn void smpk_abort(const char *message);

/* Set when newlib first takes a lock: until then it has nothing to clean up. */
struct libc_hooks {
    void (*end_thread)(struct _reent *reent);
    void (*call_exit_handlers)(int status, void *library);
    void (*flush)(void);
};
extern const struct libc_hooks *smpk_libc;

#endif
