/* What the kernel prints when it cannot go on. Everything here is called locked. */
#ifndef SMPK_KERNEL_REPORT_H
#define SMPK_KERNEL_REPORT_H

#include "process.h"

/* Each of these prints a report and halts. */
_Noreturn void smpk_report_deadlock(const char *why);
_Noreturn void smpk_report_failure(const struct process_struct *p, const char *message);
_Noreturn void smpk_report_blocking(const struct process_struct *p, enum wait_kind kind);

/* The parts, for a port's own reports. */
void smpk_print_number(unsigned long number);
void smpk_print_address(const void *address);
void smpk_print_thread(const struct process_struct *p);
void smpk_print_thread_table(void);
void smpk_print_stack_overflow(const struct process_struct *p);

/* What a wait of this kind is for: "mutex", "semaphore"... */
const char *smpk_wait_kind_name(enum wait_kind kind);

#endif
