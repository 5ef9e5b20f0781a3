/* Threads' stacks. */
#ifndef SMPK_HAL_POSIX_CONTEXT_STACK_H
#define SMPK_HAL_POSIX_CONTEXT_STACK_H

#include "kernel/hal.h"

/* Makes `stack`, which may be an old one, fit a request. `memory` is the program's, or NULL. */
bool smpk_stack_provide(struct host_stack *stack, void *memory, size_t size);

/* That of the process's first host thread, which is the caller. */
void smpk_stack_of_caller(struct host_stack *stack);

/* Zeroes a stack that has been used. It is NULL unless the program asks how deep stacks have been.
 */
__attribute__((weak)) void smpk_stack_wipe(const struct host_stack *stack);

/* Between runs. A released stack is kept for the next run, until the spares are freed. */
void smpk_stack_release(struct host_stack *stack);
void smpk_stack_free_spares(void);

/* Whether `address` is in the guard below the stack. */
bool smpk_stack_guards(const struct host_stack *stack, uintptr_t address);

/* Turns part of the guard into stack, for an overflowing C library call to finish on. */
bool smpk_stack_open_reserve(const struct host_stack *stack, uintptr_t fault_address);

#endif
