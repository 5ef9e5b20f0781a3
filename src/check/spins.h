/* Finds a run in which every thread that can run only spins. All are called masked. */
#ifndef SMPK_CHECK_SPINS_H
#define SMPK_CHECK_SPINS_H

#include "hal_posix/seeded/watcher.h"
#include "kernel/core/hooks.h"

/* It looks only now and then, and stops at the first sign of progress. */
extern bool smpk_spins_are_watched;

/* `steps` have been taken so far, and it may spend in proportion. */
void smpk_spins_begin(uint64_t steps);
void smpk_spins_end(void);

void smpk_spins_block(struct caller caller);
void smpk_spins_access(const volatile void *address, size_t size, unsigned flags,
                       struct caller caller);
void smpk_spins_event(enum event_kind kind, const struct process_struct *p, uintptr_t detail);

void smpk_spins_clear(void);

#endif
