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

/* Abandons the calling thread, and resumes the home context of the host thread that runs it. */
_Noreturn void smpk_context_go_home(void);

void smpk_context_destroy(struct hal_context *context);

/* Runs the caller on the thread-local storage of another. Returns what to pass to undo that. */
void *smpk_context_borrow_tls(void *thread_pointer);

/* For the threads that a run's end cut off: runs thread_local destructors, and frees locks. */
void smpk_context_end_abandoned(void);

#endif
