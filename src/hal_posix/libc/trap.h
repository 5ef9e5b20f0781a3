/* A trap on the return of a library call: the thread takes its interrupts as soon as it is out. */
#ifndef SMPK_HAL_POSIX_LIBC_TRAP_H
#define SMPK_HAL_POSIX_LIBC_TRAP_H

#include "hal_posix/arch/arch.h"

#include <unwind.h>

/* Before a run. */
void smpk_trap_prepare(void);

/*
 * In a signal handler, for the call that it interrupted. Returns whether a trap is set. Some calls
 * cannot bear one, unless the thread `is_doomed` and will never return from it.
 */
bool smpk_trap_set(ucontext_t *context, bool is_doomed);

/* Before the caller unwinds its stack, which would seem to end at one. */
void smpk_trap_remove_all(void);

/* _Unwind_Backtrace, which ends where it would fault. */
void smpk_unwind_safely(_Unwind_Trace_Fn visit, void *data);

/* In the fault handler: does not return if the fault is that function's. */
void smpk_trap_escape_fault(void);

#endif
