/*
 * An atomic keeps its latest stores in their modification order, and memory holds the last. A store
 * hides those before it from an actor once that actor is bound to know of it. A load may take any
 * that is not hidden, and a store may go in after any such. Without `weak` only one is kept.
 *
 * Sequentially consistent operations are in the order in which they are run.
 */
#include "atomics.h"

#include "arena.h"
#include "hal_posix/cpu/hooks.h"
#include "report.h"
#include "table.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    MOST_STORES = 8,
    MOST_WITNESSES = 6,
    MOST_UNSETTLED = 256, /* atomics with more than one store */
    TICKS_TO_SETTLE = 10, /* C11 asks that a store be seen within a reasonable time */
};

struct store {
    word128 value;
    struct clock released;
    int64_t made_at;
    uint32_t fence;   /* the first sequentially consistent one to come after it, or 0 */
    uint16_t writer;  /* a slot */
    bool is_in_order; /* a sequentially consistent operation has written or read it */
    bool is_update;   /* nothing can go between it and the one before */
    unsigned witness_count;
    struct witness {
        uint32_t slot, time;
    } witnesses[MOST_WITNESSES]; /* who wrote or read it, and when */
};

struct atomic_history {
    struct store *stores[MOST_STORES + 1];
    unsigned count, size;
    struct atomic_history **unsettled; /* its place in that ring, or NULL */
};

static struct atomics {
    struct atomic_history *unsettled[MOST_UNSETTLED];
    unsigned next_unsettled;
    uint32_t fences;
} atomics;

static bool acquires(int order)
{
    return order != __ATOMIC_RELAXED && order != __ATOMIC_RELEASE;
}

static bool releases(int order)
{
    return order >= __ATOMIC_RELEASE;
}

static void drop_oldest(struct atomic_history *history, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        smpk_clock_forget(&history->stores[i]->released);
        smpk_arena_give_back(history->stores[i], sizeof(struct store));
    }
    history->count -= count;
    for (unsigned i = 0; i < history->count; i++)
        history->stores[i] = history->stores[i + count];
}

void smpk_atomic_forget(struct object *object)
{
    struct atomic_history *history = object ? object->atomic : NULL;

    if (!history)
        return;
    if (history->unsettled)
        *history->unsettled = NULL;
    drop_oldest(history, history->count);
    smpk_arena_give_back(history, sizeof *history);
    object->atomic = NULL;
}

static struct store *insert(struct atomic_history *history, unsigned index, word128 value)
{
    struct store *store = smpk_arena_take(sizeof *store);

    for (unsigned i = history->count++; i > index; i--)
        history->stores[i] = history->stores[i - 1];
    store->value = value;
    store->made_at = (int64_t)smpk_hal_counter();
    return history->stores[index] = store;
}

static void keep_within_bounds(struct atomic_history *history)
{
    unsigned most = is_checked(CHECK_WEAK) ? MOST_STORES : 1;

    if (history->count > most)
        drop_oldest(history, history->count - most);
    if (history->count == 1 || history->unsettled)
        return;

    struct atomic_history **place = &atomics.unsettled[atomics.next_unsettled++ % MOST_UNSETTLED];
    if (*place) {
        drop_oldest(*place, (*place)->count - 1);
        (*place)->unsettled = NULL;
    }
    *place = history;
    history->unsettled = place;
}

static struct atomic_history *history_of(const struct atomic_step *step)
{
    struct object *object = smpk_object_at(step->address);
    struct atomic_history *history = object->atomic;
    bool is_new = !history || history->size != step->size;

    if (!is_new && history->stores[history->count - 1]->value == step->found)
        return history;
    smpk_atomic_forget(object);
    history = object->atomic = smpk_arena_take(sizeof *history);
    history->size = (unsigned)step->size;

    /* Code that we cannot see has written it, after who knows what. */
    struct store *first = insert(history, 0, step->found);
    if (!is_new)
        smpk_actors_release_all(&first->released);
    return history;
}

static bool is_known(const struct store *store, const struct actor *actor)
{
    for (unsigned i = 0; i < store->witness_count; i++)
        if (store->witnesses[i].time <= time_in(&actor->clock, store->witnesses[i].slot))
            return true;
    return false;
}

static bool hides_earlier(const struct store *store, const struct actor *actor, int order)
{
    if (order == __ATOMIC_SEQ_CST && (store->is_in_order || store->fence))
        return true;
    return (store->fence && store->fence <= time_in(&actor->clock, FENCES_SLOT)) ||
           is_known(store, actor) ||
           (int64_t)smpk_hal_counter() - store->made_at > TICKS_TO_SETTLE * smpk_tick_ns();
}

/* The index of the store that the actor is to see. Some seeds seldom choose an old one. */
static unsigned choose(const struct atomic_history *history, struct actor *actor, int order)
{
    uint64_t odds = 2U << hash_of(smpk_this_run.config.seed) % 3;
    uint64_t choice = smpk_actor_choice(actor, UINT32_MAX);
    unsigned last = history->count - 1, oldest = last;

    while (oldest && !hides_earlier(history->stores[oldest], actor, order))
        oldest--;
    return oldest == last || choice % odds ? last
                                           : oldest + (unsigned)(choice / odds % (last - oldest));
}

/* With no room for the actor, all are made to know of it. */
static void witness(struct atomic_history *history, unsigned index, struct actor *actor, int order)
{
    struct store *store = history->stores[index];

    store->is_in_order |= order == __ATOMIC_SEQ_CST;
    if (is_known(store, actor))
        return;
    if (store->witness_count == MOST_WITNESSES)
        drop_oldest(history, index);
    else
        store->witnesses[store->witness_count++] = (struct witness){actor->slot, time_of(actor)};
}

static word128 load(struct atomic_history *history, unsigned index, struct actor *actor, int order)
{
    const struct store *store = history->stores[index];

    smpk_clock_join(acquires(order) ? &actor->clock : &actor->until_fence, &store->released);
    witness(history, index, actor, order);
    return store->value;
}

static void store_after(struct atomic_history *history, unsigned index, struct actor *actor,
                        const struct atomic_step *step)
{
    const struct store *before = history->stores[index];
    struct store *store = insert(history, index + 1, step->wanted);

    store->writer = (uint16_t)actor->slot;
    store->is_update = step->kind == ATOMIC_UPDATE;
    if (store->is_update || before->writer == store->writer) /* a release sequence goes on */
        smpk_clock_join(&store->released, &before->released);
    witness(history, index + 1, actor, step->order);
    if (releases(step->order))
        smpk_actor_release(actor, &store->released);
    else
        smpk_clock_join(&store->released, &actor->at_fence);
    keep_within_bounds(history);
}

static void mark_fenced(struct atomic_history *history, const struct actor *actor)
{
    for (unsigned i = history->count - 1; i && !history->stores[i]->fence; i--) {
        if (history->stores[i]->is_in_order || is_known(history->stores[i], actor)) {
            history->stores[i]->fence = atomics.fences;
            return;
        }
    }
}

static void fence(struct actor *actor, int order)
{
    if (acquires(order))
        smpk_clock_join(&actor->clock, &actor->until_fence);
    if (order == __ATOMIC_SEQ_CST) {
        smpk_clock_note(&actor->clock, FENCES_SLOT, ++atomics.fences);
        for (unsigned i = 0; i < MOST_UNSETTLED && i < atomics.next_unsettled; i++)
            if (atomics.unsettled[i])
                mark_fenced(atomics.unsettled[i], actor);
    }
    if (releases(order))
        smpk_actor_release(actor, &actor->at_fence);
}

static void remark(const char *what, word128 value, word128 latest)
{
    char text[96];

    if (!smpk_port_hooks.remark)
        return;
    snprintf(text, sizeof text, "%s %#" PRIx64 ", where the latest value is %#" PRIx64, what,
             (uint64_t)value, (uint64_t)latest);
    smpk_port_hooks.remark(text);
}

word128 smpk_atomic_read(struct actor *actor, const struct atomic_step *step)
{
    if (step->kind == ATOMIC_FENCE) {
        fence(actor, step->order);
        return 0;
    }

    struct atomic_history *history = history_of(step);
    unsigned index =
        step->kind == ATOMIC_LOAD ? choose(history, actor, step->order) : history->count - 1;
    word128 value = load(history, index, actor, step->order);

    if (value != step->found)
        remark("a stale load of", value, step->found);
    return value;
}

word128 smpk_atomic_write(struct actor *actor, const struct atomic_step *step)
{
    struct atomic_history *history = history_of(step);
    unsigned last = history->count - 1;
    unsigned index = step->kind == ATOMIC_STORE ? choose(history, actor, step->order) : last;

    while (index < last && history->stores[index + 1]->is_update)
        index++;
    store_after(history, index, actor, step);
    if (index < last)
        remark("an overtaken store of", step->wanted, step->found);
    return step->kind == ATOMIC_STORE && index == last ? step->wanted : step->found;
}

void smpk_atomics_clear(void)
{
    if (atomics.next_unsettled || atomics.fences)
        atomics = (struct atomics){0};
}
