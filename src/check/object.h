/* What orders threads at one address: a kernel object, an atomic, or a library's annotation. */
#ifndef SMPK_CHECK_OBJECT_H
#define SMPK_CHECK_OBJECT_H

#include "actor.h"

struct object {
    struct clock released;
    bool was_awaited;
    struct lock_state *lock;       /* see locks.c */
    struct atomic_history *atomic; /* see atomics.c */
};

struct object *smpk_object_at(const volatile void *address);
struct object *smpk_object_find(uintptr_t address); /* or NULL */

void smpk_object_release(struct actor *actor, const volatile void *address);
void smpk_object_acquire(struct actor *actor, const volatile void *address);

/* Those in the word that starts here. */
void smpk_objects_forget(uintptr_t word);

void smpk_objects_clear(void);

#endif
