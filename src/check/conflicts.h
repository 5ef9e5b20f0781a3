/* For later schedules to be steered by: the places at which two threads used the same thing. */
#ifndef SMPK_CHECK_CONFLICTS_H
#define SMPK_CHECK_CONFLICTS_H

#include "actor.h"

void smpk_conflicts_note(const struct actor *actor, uintptr_t address, bool writes,
                         const void *site);
void smpk_conflicts_clear(void);

#endif
