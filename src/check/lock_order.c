/*
 * Each new way of wanting a lock while holding others is an edge. A cycle of edges could deadlock,
 * unless two of them were made under a common lock, or at some lock a reader would meet a reader.
 */
#include "arena.h"
#include "locks.h"
#include "report.h"
#include "suppress.h"

/* These bound the work for each new edge. What they cut off is missed. */
enum { MOST_HELD = 16, FIRST_CREDIT = 1 << 20, CREDIT_PER_EDGE = 64 };

enum { IS_WANTED = 2 }; /* tells an edge from a set of locks, among the chains */

struct lock_order {
    const struct actor *actor;
    chain held, backtrace;
    uintptr_t from, wanted;
    struct lock_order *next; /* of the same `from` */

    /* Of the search */
    unsigned search;
    struct lock_order *before, *next_in_queue;
};

static struct searches {
    unsigned count;
    int64_t spent;
} searches;

static bool excludes(uintptr_t member, uintptr_t other)
{
    return lock_in(member) == lock_in(other) && !(member & other & HELD_SHARED);
}

/* The member of `locks` that would keep `wanted` waiting, or 0. */
static uintptr_t obstacle_in(chain locks, uintptr_t wanted)
{
    for_each_link(at,
                  locks) if (excludes(smpk_chain_first(at), wanted)) return smpk_chain_first(at);
    return 0;
}

static bool can_overlap(const struct lock_order *edge, const struct lock_order *path)
{
    for (; path; path = path->before) {
        searches.spent++;
        for_each_link(at,
                      edge->held) if (obstacle_in(path->held, smpk_chain_first(at))) return false;
    }
    return true;
}

static void report_cycle(const struct lock_order *last)
{
    unsigned length = 0;

    for (const struct lock_order *edge = last; edge; edge = edge->before, length++)
        if (smpk_is_suppressed(FINDING_LOCK_ORDER, (uintptr_t)lock_in(edge->wanted)->address,
                               edge->backtrace, 0))
            return;
    smpk_report_begin("failed: lock order: ");
    smpk_print("a cycle of %u locks could deadlock\n", length);
    for (const struct lock_order *edge = last; edge; edge = edge->before) {
        smpk_print(edge->before ? "  earlier, " : "  now, ");
        smpk_report_lock(edge->wanted);
        smpk_print(edge->before ? " was wanted by " : " is wanted by ");
        smpk_report_deed(edge->actor, edge->held, edge->backtrace);
    }
    smpk_report_end(SMPK_FAILED);
}

/* Breadth first, so the cycle found is a shortest one. */
static void search_from(struct lock_order *first)
{
    struct lock_order *tail = first;

    searches.count++;
    searches.spent -= CREDIT_PER_EDGE;
    for (struct lock_order *path = first; path; path = path->next_in_queue) {
        for (struct lock_order *edge = lock_in(path->wanted)->orders; edge; edge = edge->next) {
            if (searches.spent++ >= FIRST_CREDIT) {
                searches.spent = FIRST_CREDIT;
                return;
            }
            if (edge->search == searches.count || !excludes(edge->from, path->wanted) ||
                !can_overlap(edge, path))
                continue;
            edge->search = searches.count;
            edge->before = path;
            edge->next_in_queue = NULL;
            tail = tail->next_in_queue = edge;
            if (obstacle_in(first->held, edge->wanted))
                report_cycle(edge);
        }
    }
}

void smpk_lock_order_note(struct actor *actor, uintptr_t wanted)
{
    if (!smpk_chain_is_new(actor->locks, wanted | IS_WANTED) ||
        obstacle_in(actor->locks, wanted & ~(uintptr_t)HELD_SHARED))
        return;

    struct lock_order order = {actor, actor->locks, smpk_actor_call_backtrace(actor),
                               .wanted = wanted};
    struct lock_order first = order;
    unsigned count = 0;

    search_from(&first);
    for (chain at = actor->locks; at && count++ < MOST_HELD; at = smpk_chain_rest(at)) {
        struct lock_order *edge = smpk_arena_take(sizeof *edge);

        *edge = order;
        edge->from = smpk_chain_first(at);
        edge->next = lock_in(edge->from)->orders;
        lock_in(edge->from)->orders = edge;
    }
}

void smpk_lock_order_clear(void)
{
    searches = (struct searches){0};
}
