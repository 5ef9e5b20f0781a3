/* Locks: the order that they make, who holds which, and cycles in the order of taking them. */
#ifndef SMPK_CHECK_LOCKS_H
#define SMPK_CHECK_LOCKS_H

#include "actor.h"

struct lock_state {
    const volatile void *address; /* NULL for the critical section */
    unsigned number;              /* for one with no name */
    struct clock released, released_by_readers;
    struct actor *holder;      /* NULL while it is free, or only read */
    struct lock_order *orders; /* those made while it was held: see lock_order.c */
};

/* A member of a set of locks is its state's address, with this bit if it is only read. */
enum { HELD_SHARED = 1 };

static inline struct lock_state *lock_in(uintptr_t held)
{
    return (struct lock_state *)(held & ~(uintptr_t)HELD_SHARED);
}

/* NULL stands for the critical section. */
void smpk_locks_want(struct actor *actor, const struct lock_use *use);
void smpk_locks_take(struct actor *actor, const struct lock_use *use);
void smpk_locks_give(struct actor *actor, const struct lock_use *use);

void smpk_locks_clear(void);

/* lock_order.c */
void smpk_lock_order_note(struct actor *actor, uintptr_t wanted);
void smpk_lock_order_clear(void);

#endif
