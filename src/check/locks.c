#include "locks.h"

#include "arena.h"
#include "object.h"
#include "report.h"

static struct lock_state section;
static unsigned lock_count;

static uintptr_t member_for(const struct lock_use *use)
{
    if (!use)
        return (uintptr_t)&section;

    /* A C++ mutex is made and ended with no call, and another may then have its address. */
    struct object *object = smpk_object_at(use->lock);
    if (!object->lock || (use->is_known && !*use->is_known)) {
        object->lock = smpk_arena_take(sizeof *object->lock);
        object->lock->address = use->lock;
        object->lock->number = ++lock_count;
    }
    if (use->is_known)
        *use->is_known = true;
    return (uintptr_t)object->lock | use->is_shared;
}

void smpk_locks_want(struct actor *actor, const struct lock_use *use)
{
    if (is_checked(CHECK_LOCKS) && actor->locks)
        smpk_lock_order_note(actor, member_for(use));
}

void smpk_locks_take(struct actor *actor, const struct lock_use *use)
{
    uintptr_t member = member_for(use);
    struct lock_state *lock = lock_in(member);

    smpk_clock_join(&actor->clock, &lock->released);
    if (!(member & HELD_SHARED)) {
        smpk_clock_join(&actor->clock, &lock->released_by_readers);
        lock->holder = actor;
    }
    if (!actor->locks)
        actor->lock_site = actor->call_site;
    actor->locks = smpk_chain_add(actor->locks, member);
}

/* The latest is at the front, and is usually the one. */
static chain without(chain locks, uintptr_t member)
{
    size_t count = 0;
    chain rest = locks;

    for (; rest && smpk_chain_first(rest) != member; rest = smpk_chain_rest(rest))
        count++;
    if (!rest || !count)
        return rest ? smpk_chain_rest(rest) : locks;

    uintptr_t *later = smpk_arena_take(count * sizeof *later);
    for (size_t i = 0; i < count; i++, locks = smpk_chain_rest(locks))
        later[i] = smpk_chain_first(locks);
    locks = smpk_chain_rest(rest);
    for (size_t i = count; i--;)
        locks = smpk_chain_add(locks, later[i]);
    smpk_arena_give_back(later, count * sizeof *later);
    return locks;
}

void smpk_locks_give(struct actor *actor, const struct lock_use *use)
{
    uintptr_t member = member_for(use);
    struct lock_state *lock = lock_in(member);
    struct actor *holder =
        lock->holder ? lock->holder : actor; /* anyone may unlock a normal mutex */

    smpk_actor_release(actor, member & HELD_SHARED ? &lock->released_by_readers : &lock->released);
    holder->locks = without(holder->locks, member);
    lock->holder = NULL;
}

void smpk_locks_clear(void)
{
    section = (struct lock_state){0};
    lock_count = 0;
    smpk_lock_order_clear();
}
