/* Seeded mode: the CPUs take turns on the calling host thread, in virtual time. */
#ifndef SMPK_HAL_POSIX_SEEDED_MACHINE_H
#define SMPK_HAL_POSIX_SEEDED_MACHINE_H

#include "hal_posix/cpu/cpu.h"
#include "strategy.h"
#include "watcher.h"

extern const struct machine smpk_seeded_machine;

/* smpkernel-preempt defines this: whether calls of malloc and free come to it. */
bool smpk_preempt_sees_heap(void) __attribute__((weak));
#define PREEMPT_IS_LINKED (smpk_preempt_sees_heap != NULL)

/* A constructor sets this, if some code was built to call that module. */
extern bool smpk_preempt_sees_accesses;

/* Time passes, other CPUs may run, and interrupts are taken. `site` is in the program's code. */
void smpk_seeded_step(enum step_kind kind, const void *site);

/* For the watchdog: a number that each step changes, and whether anything awaits the next step. */
uint64_t smpk_seeded_progress(void);
bool smpk_seeded_others_wait(void);

#endif
