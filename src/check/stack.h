/* Whether a thread's own frames keep within the size that it asked for. */
#ifndef SMPK_CHECK_STACK_H
#define SMPK_CHECK_STACK_H

#include "actor.h"

void smpk_stack_check(struct actor *actor, struct caller caller);

#endif
