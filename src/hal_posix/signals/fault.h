/* Stack overflows and crashes in kernel threads. */
#ifndef SMPK_HAL_POSIX_SIGNALS_FAULT_H
#define SMPK_HAL_POSIX_SIGNALS_FAULT_H

#include <stdbool.h>

/* Around a run. */
void smpk_faults_catch(void);
void smpk_faults_release(void);

/* Gives the calling host thread a stack to take an overflow on. Returns false if it has one. */
bool smpk_faults_lend_stack(unsigned cpu);
void smpk_faults_take_stack_back(void);

#endif
