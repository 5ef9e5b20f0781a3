/*
 * What TICK_SIGNAL does with the thread that it catches, in both modes. This is the whole protocol:
 *
 * Masked, the thread is in the kernel or a critical section. Nothing is done: a cause stays
 * pending, and unmasking looks for one.
 *
 * In the program's code it takes its interrupts at once, inside the handler, whose frame keeps its
 * registers while it is switched out.
 *
 * In the C library it may hold a lock, so the interrupt is put off until a trap on the call's
 * return. If the call cannot bear a trap, the signal comes again shortly. A hold counts as the
 * library, and its end looks for causes as unmasking does. Only a system call that no thread can
 * wait for is left to the next tick, as a signal would start it again.
 *
 * Blocked in a system call, wherever that is, it waits in the kernel instead: see wait.h. Since it
 * may do so holding a lock, it wakes above every priority, until a trap or the end of its hold says
 * that it is out of the library. Where neither can, it keeps its own priority.
 * Seeded mode first tries the call itself, since a needless wait would change the schedule.
 *
 * tests/models/put_off_tick.pml and host_wait.pml check that no interrupt or wake-up is lost.
 */
#ifndef SMPK_HAL_POSIX_WAITS_CAUGHT_H
#define SMPK_HAL_POSIX_WAITS_CAUGHT_H

#include "hal_posix/context/context.h"

#define TIME_TO_BLOCK_NS (50 * NS_PER_US) /* what a call that is going to block takes to do so */

/* Whether a wait is to follow. If TICK_SIGNAL has made a call give EINTR, it undoes that first. */
bool smpk_caught_is_blocked(ucontext_t *context);

/* Of one that is. It may return on another CPU. */
void smpk_caught_wait(ucontext_t *context);

/* Of a thread that is not masked. Whether it may take its interrupts where it is. */
bool smpk_caught_is_safe(ucontext_t *context);

/* Of one that is safe. It may return on another CPU, or not at all. */
void smpk_caught_interrupt(ucontext_t *context);

/* Of one that is safe: it sleeps for a tick, which is no cancellation point. */
void smpk_caught_nap(ucontext_t *context);

/* Of one that is not. Returns false unless it is sure to take them as soon as it can. */
bool smpk_caught_put_off(ucontext_t *context);

#endif
