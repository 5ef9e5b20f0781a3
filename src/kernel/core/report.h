/* What the kernel prints when it cannot go on. Everything here is called locked. */
#ifndef SMPK_KERNEL_CORE_REPORT_H
#define SMPK_KERNEL_CORE_REPORT_H

#include "process.h"

/* hal.h has those that a port may make too. */
_Noreturn void smpk_report_blocking(const struct process_struct *p, enum wait_kind kind);

void smpk_print_thread_row(const struct process_struct *p);

/* What a wait of this kind is for: "mutex", "semaphore"... */
const char *smpk_wait_kind_name(enum wait_kind kind);

#endif
