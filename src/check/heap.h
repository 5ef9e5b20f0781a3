/* Blocks of malloc's and of the kernel's pools: where each was made and freed, and their misuse. */
#ifndef SMPK_CHECK_HEAP_H
#define SMPK_CHECK_HEAP_H

#include "actor.h"

struct heap_call {
    struct actor *actor;
    chain backtrace;
    uintptr_t start;
    size_t size;
    bool is_pool;
    bool is_trusted; /* a library has made it, whose own order we cannot see */
};

void smpk_heap_allocated(const struct heap_call *call);

/* Returns whether it is kept from malloc for a while, so that a use of it can be told. */
bool smpk_heap_freed(const struct heap_call *call);

/* The kernel's own free. */
void smpk_heap_drop(uintptr_t start);

/* Before the kernel looks at an object for the actor. */
void smpk_heap_check_object(struct actor *actor, uintptr_t address);

/* For reports. Each of the first two does nothing for an address that is in no known block. */
void smpk_heap_describe(uintptr_t address);
chain smpk_heap_freed_at(uintptr_t address);
bool smpk_heap_contains(uintptr_t address);

/* Frees what was kept. */
void smpk_heap_clear(void);

#endif
