/* What the kernel does for a debugger. The commands in tools/gdb build on this. */
#ifndef SMPK_HAL_POSIX_CPU_DEBUGGER_H
#define SMPK_HAL_POSIX_CPU_DEBUGGER_H

#include <stdbool.h>

/* A place for a breakpoint: the run has failed and been reported, and nothing is undone yet. */
void smpk_debugger_run_failed(void);

/* Has the next of those stop even a debugger that has no breakpoint there. */
void smpk_debugger_stop_at_failure(void);

/* smpk_kernel_interrupt, but a thread that a debugger is stepping stays on its CPU. */
void smpk_debugger_interrupt(bool tick);

/* In parallel mode: whether CPUs are to get TICK_SIGNAL from smpk_debugger_tick alone. */
bool smpk_debugger_holds_signals(void);

/* In the supervisor, after each heartbeat. */
void smpk_debugger_tick(void);

#endif
