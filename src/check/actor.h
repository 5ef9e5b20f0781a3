/* Who does things: each thread, and the interrupt handlers as one, since they never overlap. */
#ifndef SMPK_CHECK_ACTOR_H
#define SMPK_CHECK_ACTOR_H

#include "chain.h"
#include "clock.h"
#include "hal_posix/seeded/watcher.h"
#include "kernel/core/process.h"

/* No actor has this slot. It counts the sequentially consistent fences. */
enum { FENCES_SLOT };

struct actor {
    unsigned long id; /* 0 for the handlers */
    int pid;
    char name[NAME_SIZE];
    uintptr_t entry;
    bool has_ended;

    unsigned slot;
    struct actor *earlier; /* in that slot */
    uint32_t born_at, last_access_at, ended_at;
    struct clock clock;
    struct clock at_fence, until_fence; /* what its relaxed stores carry, and its loads have got */

    chain locks;
    const void *call_site; /* of its latest call into the kernel */
    const void *lock_site; /* of the call that took the outermost of its locks */
    struct call {
        const void *called_from;
        uintptr_t sp;
        chain backtrace; /* 0 until it is needed */
    } * calls;
    unsigned depth, room;

    unsigned ignoring; /* annotations have asked that its accesses go unchecked */
    uint64_t choices;
    uintptr_t stack_origin;
};

/* Both give NULL for the idle task, and for a caller that is no thread. */
struct actor *smpk_actor_of(const struct process_struct *p);
struct actor *smpk_actor_self(void); /* the handlers, in one of those */

struct actor *smpk_handlers_actor(void);
void smpk_actor_create(const struct process_struct *p, struct actor *creator);
void smpk_actor_end(struct actor *actor);

/* The one that had the slot at that time. */
const struct actor *smpk_actor_at(unsigned slot, uint32_t time);

static inline uint32_t time_of(const struct actor *actor)
{
    return actor->clock.times[actor->slot];
}

/* All that the actor has done so far comes before what is done by one that joins `clock`. */
void smpk_actor_release(struct actor *actor, struct clock *clock);
void smpk_actors_release_all(struct clock *clock);

/* From 0 to `limit` - 1. It depends on the seed and the actor's past, and not on the schedule. */
uint64_t smpk_actor_choice(struct actor *actor, uint64_t limit);

void smpk_actor_enters(struct actor *actor, struct caller function, const void *called_from);
void smpk_actor_leaves(struct actor *actor);

/* `caller.sp` may be 0, if it is not known. */
chain smpk_actor_backtrace(struct actor *actor, struct caller caller);

/* The same for a call that may have come by way of a library, as malloc does from `new`. */
chain smpk_actor_backtrace_past_library(struct actor *actor, struct caller caller);

/* Of the call into the kernel that it is making. */
static inline chain smpk_actor_call_backtrace(struct actor *actor)
{
    return smpk_actor_backtrace(actor, (struct caller){actor->call_site, 0});
}

void smpk_actors_clear(void);

#endif
