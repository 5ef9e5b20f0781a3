/* Contexts on the host: a stack, thread-local storage, and what the tools need to know of both. */
#ifndef SMPK_HAL_POSIX_CONTEXT_CONTEXT_H
#define SMPK_HAL_POSIX_CONTEXT_CONTEXT_H

#include "hal_posix/linux/calls.h"
#include "kernel/hal.h"

/*
 * For a function that a fault handler leaves by. Before a call that does not return, ASan on an
 * alternate stack asks Linux about the thread by its id, and a kernel thread's is made up.
 */
#define LEAVES_FAULT __attribute__((no_sanitize_address))

/* False for a host thread's own context. */
static inline bool context_is_kernel_thread(const struct hal_context *context)
{
    return context && context->tls;
}

/* What its host thread blocks while it runs. */
static inline signal_set host_mask_of(const struct hal_context *context)
{
    return context->blocked_signals & ~NEVER_BLOCKED;
}

/*
 * Whether a kernel thread with these signals blocked is in a handler that Linux has called, which
 * may have interrupted anything. The sign is that more are blocked than the thread asked for.
 */
static inline bool context_is_in_handler(signal_set blocked)
{
    return (blocked & ~host_mask_of(smpk_hal_current)) != 0;
}

/* Takes the host's mask for the thread's own, since siglongjmp sets one behind our back. */
void smpk_context_adopt_mask(struct hal_context *self, signal_set blocked);

/* Once, before the first switch. */
void smpk_contexts_init(void);

/* Between these the thread is neither switched out nor stopped, unless it blocks in the kernel. */
void smpk_context_hold(void);
void smpk_context_unhold(void);
void smpk_context_unhold_in_library(void); /* leaves pending interrupts for later */

/* Masked. Saves the caller in `from` and resumes `to` on this host thread. */
void smpk_context_swap(struct hal_context *from, struct hal_context *to);

/* Gives a zeroed context the stack and storage of the process's first host thread, the caller. */
void smpk_context_take_callers(struct hal_context *context);

/*
 * Masked, in the only host thread. Saves the caller in its context, which is a kernel thread's, and
 * has the host thread go on in `carry_on`, on a new stack and storage. Returns true, locked, when a
 * CPU switches to that context; or false if there is no memory.
 */
bool smpk_context_leave_host_thread(void (*carry_on)(void));

/* If not NULL, it is called in place of smpk_thread_begin. */
extern void (*smpk_context_begin_hook)(void);

/* Abandons the calling thread, and resumes the home context of the host thread that runs it. */
_Noreturn void smpk_context_go_home(void);

void smpk_context_destroy(struct hal_context *context);

/* Runs the caller on the thread-local storage of another. Returns what to pass to undo that. */
void *smpk_context_borrow_tls(void *thread_pointer);

/* For the threads that a run's end cut off: runs thread_local destructors, and frees locks. */
void smpk_context_end_abandoned(void);

#endif
