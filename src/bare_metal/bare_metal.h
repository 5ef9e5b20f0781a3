/* What any board with no operating system needs, and what that needs from a processor's port. */
#ifndef SMPK_BARE_METAL_BARE_METAL_H
#define SMPK_BARE_METAL_BARE_METAL_H

#include "kernel/hal.h"

/*
 * The port supplies these, and in its hal_port.h: processor_id, memory_barrier, the board's
 * macros, and a struct thread_memory in each context.
 */

/* The lowest word of each CPU's kernel stack. */
extern uintptr_t *const smpk_kernel_stacks[NUM_CPUS];

/* Masked, with the other CPUs told to stop: hands the status to a simulator, if there is one. */
_Noreturn void smpk_port_stop(int status);

/* Masked. If the interrupted thread is signalled, has it run its handlers before it goes on. */
void smpk_port_divert(struct hal_context *context);

/* The serial port, for which amd/ has a driver. The last two are called only when they can act. */
bool smpk_serial_can_read(void);
bool smpk_serial_can_write(void);
unsigned char smpk_serial_read(void);
void smpk_serial_write(char byte);

/* What this folder offers */

enum { PROGRAM_PID = 1 };

/* A program with files or signals of its own may define these calls itself. */
#define REPLACEABLE __attribute__((weak))

/* Masks and locks, unless the caller has done so already. The result is for smpk_release. */
unsigned smpk_exclude(void);
void smpk_release(unsigned state);

/* start.c: on CPU 0, once it has a context that is no thread's. Runs constructors and main. */
_Noreturn void smpk_run_program(void);

/* thread_memory.c */

/* As smpk_hal_context_create. Returns the top of the stack, or 0 if there is no memory. */
uintptr_t smpk_thread_memory_create(struct thread_memory *memory, void *stack, size_t stack_size);

static inline bool stack_is_intact(const uintptr_t *canary, uintptr_t stack_pointer)
{
    return stack_pointer > (uintptr_t)canary && *canary == (uintptr_t)canary;
}

/* stack_use.c */

void smpk_stack_fill(const struct thread_memory *memory);

/* newlib/signals.c */

int smpk_raise_anywhere(int number);

/* smpk_port_divert, once a handler is set: a program that sets none links none of that code. */
extern void (*smpk_divert_to_handlers)(struct hal_context *context);

/* memory.c */

/* Unlocked. Gives `region` that many bytes, in place of what it had. */
bool smpk_region_resize(struct region *region, size_t size);

/* halt.c */

/* Ends the program at once, with a report. */
_Noreturn void smpk_abort(const char *message);

_Noreturn void smpk_abort_by_signal(int number);
_Noreturn void smpk_stack_overflow(void);

/* The same in two parts, for a caller that prints more between them. */
void smpk_abort_begin(const char *message);
_Noreturn void smpk_abort_end(void);

/* Set when newlib first takes a lock: until then it has nothing to clean up. */
struct libc_hooks {
    void (*end_thread)(struct _reent *reent);
    void (*call_exit_handlers)(int status, void *library);
    void (*flush)(void);
};
extern const struct libc_hooks *smpk_libc;

#endif
