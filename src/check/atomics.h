/* C11's atomics: the order that they make, and the older values that a load may give. */
#ifndef SMPK_CHECK_ATOMICS_H
#define SMPK_CHECK_ATOMICS_H

#include "object.h"

/* An update is both. Each returns what the watcher's `atomic` does. */
word128 smpk_atomic_read(struct actor *actor, const struct atomic_step *step); /* or a fence */
word128 smpk_atomic_write(struct actor *actor, const struct atomic_step *step);

/* It has been written plainly, or is gone. `object` may be NULL. */
void smpk_atomic_forget(struct object *object);

void smpk_atomics_clear(void);

#endif
