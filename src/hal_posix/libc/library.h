/* Where a signal has caught a thread, and so whether it may be switched out there. */
#ifndef SMPK_HAL_POSIX_LIBC_LIBRARY_H
#define SMPK_HAL_POSIX_LIBC_LIBRARY_H

#include "hal_posix/arch/arch.h"

/* For a function of ours that the C library calls while it holds a lock. */
#define PART_OF_LIBRARY __attribute__((section("smpk_library")))

/* Before a run: finds the system's libraries. Returns NULL, or why the program cannot run. */
const char *smpk_library_survey(void);

/* The rest are async-signal-safe. */

/* Whether `pc` is in the C library or one of its kind, where a thread may hold a host lock. */
bool smpk_library_contains(uintptr_t pc);

bool smpk_library_is_libc(uintptr_t pc);

/* The dynamic linker and the C++ runtime, whose frames may look at their callers'. */
bool smpk_library_reads_stack(uintptr_t pc);

/* The start of the function that holds `pc`, or NULL. It only searches a table. */
void *smpk_library_function_at(uintptr_t pc);

/* In the handler: whether the thread is in program code, or in a call that can hold no lock. */
bool smpk_library_is_safe(const ucontext_t *context);

#endif
