/* Places and backtraces in a report. All go through smpk_hal_print. */
#ifndef SMPK_SOURCE_PRINT_H
#define SMPK_SOURCE_PRINT_H

#include "hal_posix/arch/arch.h"
#include "source.h"

enum { BACKTRACE_FRAMES = 32 };

__attribute__((format(printf, 1, 2))) void smpk_print(const char *format, ...);

/* Control characters are spelt out, and a long text is cut. */
void smpk_print_text(const char *text, size_t most);

/* As `thread 1 "name"`, or with its entry function if it has no name. */
void smpk_print_who(int pid, const char *name, uintptr_t entry);

void smpk_print_place(const struct source_place *place);

/* Of return addresses, innermost first. The kernel's own frames are left out. */
void smpk_print_backtrace(const uintptr_t *addresses, size_t count);

/* In the handler of a fault. */
void smpk_print_crash_backtrace(const ucontext_t *context);

#endif
