#include "actor.h"

#include "arena.h"
#include "code.h"
#include "hal_posix/cpu/run.h"
#include "table.h"

#include <string.h>

/* Past this many, a slot is used again even if that hides a race with its former actor. */
enum { MOST_SLOTS = 2 * MAX_PROCS + 2, ENDED_SEARCHED = 32 };

static struct actor *by_pid[MAX_PROCS], *by_slot[MOST_SLOTS];
static uint16_t ended_slots[MOST_SLOTS];
static struct counts {
    unsigned pids, slots, ended;
    struct actor *handlers;
} counts;

struct actor *smpk_actor_of(const struct process_struct *p)
{
    struct actor *actor = p->id ? by_pid[p->pid] : NULL;

    return actor && actor->id == p->id ? actor : NULL;
}

struct actor *smpk_actor_self(void)
{
    const struct process_struct *self = process_self();

    return self->in_handler ? smpk_handlers_actor() : smpk_actor_of(self);
}

static unsigned take_ended_slot(unsigned index)
{
    unsigned slot = ended_slots[index];

    ended_slots[index] = ended_slots[--counts.ended];
    return slot;
}

/* Whoever knows of the new actor will seem to know of the old, so the creator must. */
static unsigned choose_slot(const struct actor *creator)
{
    for (unsigned i = counts.ended; creator && i && counts.ended - i < ENDED_SEARCHED; i--) {
        const struct actor *old = by_slot[ended_slots[i - 1]];

        if (time_in(&creator->clock, old->slot) >= old->last_access_at)
            return take_ended_slot(i - 1);
    }
    return counts.slots + 1 < MOST_SLOTS ? ++counts.slots : take_ended_slot(0);
}

static struct actor *new_actor(struct actor *creator)
{
    struct actor *actor = smpk_arena_take(sizeof *actor);

    actor->slot = choose_slot(creator);
    actor->earlier = by_slot[actor->slot];
    actor->born_at = actor->earlier ? actor->earlier->ended_at + 1 : 1;
    by_slot[actor->slot] = actor;
    if (creator)
        smpk_actor_release(creator, &actor->clock);
    smpk_clock_note(&actor->clock, actor->slot, actor->born_at);
    return actor;
}

struct actor *smpk_handlers_actor(void)
{
    return counts.handlers ? counts.handlers : (counts.handlers = new_actor(NULL));
}

void smpk_actor_create(const struct process_struct *p, struct actor *creator)
{
    struct actor *actor = new_actor(creator);

    if (by_pid[p->pid])
        smpk_clock_forget(&by_pid[p->pid]->clock); /* nobody can join that one now */
    by_pid[p->pid] = actor;
    if (counts.pids <= (unsigned)p->pid)
        counts.pids = (unsigned)p->pid + 1;
    actor->id = p->id;
    actor->pid = p->pid;
    actor->entry = (uintptr_t)p->entry;
    actor->choices = creator ? smpk_actor_choice(creator, UINT64_MAX) : (uint64_t)p->pid << 32;
    memcpy(actor->name, p->name, NAME_SIZE);
}

void smpk_actor_end(struct actor *actor)
{
    actor->has_ended = true;
    actor->ended_at = time_of(actor);
    ended_slots[counts.ended++] = (uint16_t)actor->slot;
    smpk_clock_forget(&actor->at_fence);
    smpk_clock_forget(&actor->until_fence);
    smpk_arena_give_back(actor->calls, actor->room * sizeof *actor->calls);
}

const struct actor *smpk_actor_at(unsigned slot, uint32_t time)
{
    const struct actor *actor = by_slot[slot];

    while (actor->born_at > time)
        actor = actor->earlier;
    return actor;
}

void smpk_actor_release(struct actor *actor, struct clock *clock)
{
    smpk_clock_join(clock, &actor->clock);
    actor->clock.times[actor->slot]++;
}

void smpk_actors_release_all(struct clock *clock)
{
    for (unsigned slot = counts.slots; slot > FENCES_SLOT; slot--) {
        struct actor *actor = by_slot[slot];

        smpk_clock_note(clock, slot,
                        actor->has_ended ? actor->ended_at : actor->clock.times[slot]++);
    }
}

uint64_t smpk_actor_choice(struct actor *actor, uint64_t limit)
{
    return hash_of(hash_of(smpk_this_run.config.seed) + hash_of(++actor->choices)) % limit;
}

/* longjmp leaves functions without a word. */
static void drop_calls_below(struct actor *actor, uintptr_t sp)
{
    while (actor->depth && actor->calls[actor->depth - 1].sp < sp)
        actor->depth--;
}

void smpk_actor_enters(struct actor *actor, struct caller function, const void *called_from)
{
    drop_calls_below(actor, function.sp + 1);
    if (actor->depth == actor->room) {
        size_t size = actor->room * sizeof *actor->calls;

        actor->room = actor->room ? 2 * actor->room : 8;
        actor->calls = smpk_arena_grow(actor->calls, size, actor->room * sizeof *actor->calls);
    }
    actor->calls[actor->depth++] = (struct call){called_from, function.sp, 0};
}

void smpk_actor_leaves(struct actor *actor)
{
    actor->depth -= actor->depth > 0;
}

chain smpk_actor_backtrace(struct actor *actor, struct caller caller)
{
    drop_calls_below(actor, caller.sp);

    unsigned known = actor->depth;
    while (known && !actor->calls[known - 1].backtrace)
        known--;

    chain backtrace = known ? actor->calls[known - 1].backtrace : 0;
    for (struct call *call = actor->calls + known; call < actor->calls + actor->depth; call++)
        backtrace = call->backtrace = smpk_chain_add(backtrace, (uintptr_t)call->called_from);
    return smpk_chain_add(backtrace, (uintptr_t)caller.site);
}

/* The program's return address is the first into its code below its innermost frame. */
__attribute__((no_sanitize_address)) chain smpk_actor_backtrace_past_library(struct actor *actor,
                                                                             struct caller caller)
{
    enum { MOST_WORDS = 32 };

    drop_calls_below(actor, caller.sp);
    if (actor->depth && !smpk_code_is_watched(caller.site)) {
        const void *const *word = (const void *const *)actor->calls[actor->depth - 1].sp;

        for (int i = 0; i < MOST_WORDS && (uintptr_t)--word >= caller.sp; i++)
            if (smpk_code_is_watched(*word))
                return smpk_chain_add(smpk_actor_backtrace(actor, (struct caller){*word, 0}),
                                      (uintptr_t)caller.site);
    }
    return smpk_actor_backtrace(actor, caller);
}

void smpk_actors_clear(void)
{
    memset(by_pid, 0, counts.pids * sizeof(struct actor *));
    memset(by_slot, 0, (counts.slots + !!counts.slots) * sizeof(struct actor *));
    counts = (struct counts){0};
}
