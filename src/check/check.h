/*
 * SMPK_CHECK, and what else watches a seeded run from inside. All of it listens: to the core's
 * events, to the port's hooks, and to code that was built with smpkernel-preempt.
 */
#ifndef SMPK_CHECK_CHECK_H
#define SMPK_CHECK_CHECK_H

#include "hal_posix/cpu/run.h"
#include "settings/settings.h"

/* Before a settled request is run or explored. Sets its `checks`, or gives a complaint. */
bool smpk_check_prepare(struct run *request, char complaint[SETTINGS_COMPLAINT_SIZE]);

/* In a run that began before the program's constructors: fails it if those have shown it unfit. */
void smpk_check_after_constructors(void);

#endif
