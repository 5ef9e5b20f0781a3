/* Data races: two accesses, one a write, of which neither happens before the other. */
#ifndef SMPK_CHECK_RACES_H
#define SMPK_CHECK_RACES_H

#include "actor.h"

void smpk_races_access(struct actor *actor, uintptr_t address, size_t size, unsigned flags,
                       struct caller caller);

/* A free counts as a write of the whole block. */
void smpk_races_free(struct actor *actor, uintptr_t start, size_t size, chain backtrace);

#endif
