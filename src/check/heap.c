#include "heap.h"

#include "arena.h"
#include "hal_posix/linux/symbols.h"
#include "locks.h"
#include "object.h"
#include "races.h"
#include "report.h"
#include "shadow.h"
#include "suppress.h"
#include "table.h"

#include <stdlib.h>

enum { MOST_KEPT_BYTES = 64 << 20, COST_OF_BLOCK = 64 };

struct heap_block {
    uintptr_t start;
    size_t size;
    bool is_pool;
    struct deed {
        const struct actor *actor; /* NULL if it was before the run, or has yet to be */
        chain locks, backtrace;
    } made, freed;
    struct heap_block *next_kept;
};

static struct heap {
    struct table blocks;
    struct heap_block *oldest_kept, *newest_kept;
    size_t kept_bytes;
} heap;

/* A pool may start where a block of malloc's does. */
static uintptr_t key_of(uintptr_t start, bool is_pool)
{
    return 2 * start + is_pool;
}

static struct heap_block *block_for(const struct heap_call *call)
{
    return smpk_table_obtain(&heap.blocks, key_of(call->start, call->is_pool),
                             sizeof(struct heap_block));
}

void smpk_heap_drop(uintptr_t start)
{
    smpk_arena_give_back(smpk_table_remove(&heap.blocks, key_of(start, false)),
                         sizeof(struct heap_block));
}

void smpk_heap_allocated(const struct heap_call *call)
{
    smpk_shadow_forget(call->start, call->size);
    if (!call->actor)
        smpk_heap_drop(call->start);
    else
        *block_for(call) =
            (struct heap_block){call->start, call->size, call->is_pool,
                                .made = {call->actor, call->actor->locks, call->backtrace}};
}

/* The smallest, since a pool may lie in a block. It is slow, but only a report asks. */
static const struct heap_block *block_around(uintptr_t address)
{
    const struct heap_block *found = NULL;

    for (size_t i = 0; i < heap.blocks.room; i++) {
        const struct heap_block *block = heap.blocks.entries[i].value;

        if (block &&
            address - block->start < (block->size + WORD_SIZE - 1) / WORD_SIZE * WORD_SIZE &&
            (!found || block->size < found->size))
            found = block;
    }
    return found;
}

static void print_deed(const char *what, const struct deed *deed)
{
    if (deed->actor) {
        smpk_print("  %s by ", what);
        smpk_report_deed(deed->actor, deed->locks, deed->backtrace);
    }
}

static void print_block(const struct heap_block *block, uintptr_t address)
{
    smpk_print("  it is at offset %zu of a block of %zu bytes%s\n",
               (size_t)(address - block->start), block->size, block->is_pool ? " from a pool" : "");
    print_deed("freed", &block->freed);
    print_deed("allocated", &block->made);
}

void smpk_heap_describe(uintptr_t address)
{
    const struct heap_block *block = block_around(address);

    if (block)
        print_block(block, address);
}

chain smpk_heap_freed_at(uintptr_t address)
{
    const struct heap_block *block = block_around(address);

    return block ? block->freed.backtrace : 0;
}

bool smpk_heap_contains(uintptr_t address)
{
    return block_around(address) != NULL;
}

void smpk_heap_check_object(struct actor *actor, uintptr_t address)
{
    if (!is_checked(CHECK_HEAP) ||
        !word_is_marked(smpk_shadow_line(address), address, WORD_IS_FREED))
        return;

    chain backtrace = smpk_actor_call_backtrace(actor);
    if (smpk_is_suppressed(FINDING_RACE, address, backtrace, smpk_heap_freed_at(address)))
        return;
    smpk_report_begin("failed: heap: use after free of a kernel object\n");
    print_deed("used", &(struct deed){actor, actor->locks, backtrace});
    smpk_heap_describe(address);
    smpk_report_end(SMPK_FAILED);
}

static void report_in_use(const struct heap_call *call, uintptr_t object, struct actor *user,
                          const char *how)
{
    chain backtrace = smpk_actor_call_backtrace(user);

    if (smpk_is_suppressed(FINDING_RACE, object, call->backtrace, backtrace))
        return;
    smpk_report_begin("failed: heap: a kernel object is freed while it is in use\n");
    print_deed("freed", &(struct deed){call->actor, call->actor->locks, call->backtrace});
    print_deed(how, &(struct deed){user, user->locks, backtrace});
    smpk_heap_describe(object);
    smpk_report_end(SMPK_FAILED);
}

static void check_objects(struct shadow_line *line, uintptr_t start, uint32_t words, void *data)
{
    const struct heap_call *call = data;

    for (words &= line->marks[WORD_HAS_OBJECT]; words; words &= words - 1) {
        uintptr_t address = start + (uintptr_t)__builtin_ctz(words) * WORD_SIZE;
        const struct object *object = smpk_object_find(address);
        struct actor *holder = object && object->lock ? object->lock->holder : NULL;

        if (holder && holder != call->actor && !holder->has_ended)
            report_in_use(call, address, holder, "held");
        if (object && object->was_awaited)
            for_each_process (p)
                if ((uintptr_t)p->block_q == address && smpk_actor_of(p))
                    report_in_use(call, address, smpk_actor_of(p), "waited on");
    }
}

static void give_back_oldest(void)
{
    struct heap_block *block = heap.oldest_kept;
    uintptr_t start = block->start;

    heap.oldest_kept = block->next_kept;
    heap.kept_bytes -= block->size + COST_OF_BLOCK;
    smpk_shadow_forget(start, block->size);
    smpk_heap_drop(start);
    NEXT_DEFINITION(free)((void *)start);
}

static void keep(struct heap_block *block)
{
    *(heap.oldest_kept ? &heap.newest_kept->next_kept : &heap.oldest_kept) = block;
    heap.newest_kept = block;
    heap.kept_bytes += block->size + COST_OF_BLOCK;
    while (heap.kept_bytes > MOST_KEPT_BYTES && heap.oldest_kept != block)
        give_back_oldest();
}

static void report_double_free(const struct heap_call *call, const struct heap_block *block)
{
    if (smpk_is_suppressed(FINDING_RACE, call->start, call->backtrace, block->freed.backtrace))
        return;
    smpk_report_begin("failed: heap: double free\n");
    print_deed("freed again", &(struct deed){call->actor, call->actor->locks, call->backtrace});
    print_block(block, call->start);
    smpk_report_end(SMPK_FAILED);
}

bool smpk_heap_freed(const struct heap_call *call)
{
    struct heap_block *block = block_for(call);

    if (block->freed.actor) {
        report_double_free(call, block);
        return true;
    }
    if (!block->start || block->size > call->size) /* we did not see it made */
        *block = (struct heap_block){call->start, call->size, .is_pool = call->is_pool};
    if (is_checked(CHECK_HEAP))
        smpk_shadow_visit(call->start, block->size, check_objects, (void *)call);
    if (!call->is_trusted)
        smpk_races_free(call->actor, call->start, call->size, call->backtrace);
    smpk_shadow_forget(call->start, call->size);
    if (!is_checked(CHECK_HEAP) || block->size > MOST_KEPT_BYTES) {
        smpk_heap_drop(call->is_pool ? 0 : call->start);
        return false;
    }

    /* A pool's block may share its first and last words with others. */
    uintptr_t first = (call->start + WORD_SIZE - 1) & -WORD_SIZE;
    uintptr_t end = (call->start + block->size + (call->is_pool ? 0 : WORD_SIZE - 1)) & -WORD_SIZE;

    block->freed = (struct deed){call->actor, call->actor->locks, call->backtrace};
    smpk_shadow_mark(first, end > first ? end - first : 0, WORD_IS_FREED);
    if (!call->is_pool)
        keep(block);
    return true;
}

void smpk_heap_clear(void)
{
    for (const struct heap_block *block = heap.oldest_kept; block; block = block->next_kept)
        NEXT_DEFINITION(free)((void *)block->start);
    heap = (struct heap){0};
}
