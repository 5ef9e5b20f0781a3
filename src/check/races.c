/*
 * Each word keeps a few of its latest accesses, with their times, as in FastTrack (Flanagan and
 * Freund, PLDI 2009). Losing one can hide a race, and can never invent one.
 */
#include "races.h"

#include "arena.h"
#include "atomics.h"
#include "heap.h"
#include "object.h"
#include "report.h"
#include "shadow.h"
#include "suppress.h"

enum { ACCESS_FREE = 8 };

struct attempt {
    struct actor *actor;
    uintptr_t address;
    size_t size;
    unsigned flags;
    struct caller caller;
    chain backtrace; /* 0 until it is needed */
};

static chain backtrace_of(struct attempt *attempt)
{
    if (!attempt->backtrace)
        attempt->backtrace = smpk_actor_backtrace_past_library(attempt->actor, attempt->caller);
    return attempt->backtrace;
}

static void print_access(const char *when, unsigned flags, const struct actor *actor, chain locks,
                         chain backtrace)
{
    smpk_print("  %s%s%s by ", when,
               flags & ACCESS_ATOMIC     ? "atomic "
               : flags & ACCESS_VOLATILE ? "volatile "
                                         : "",
               flags & ACCESS_FREE    ? "free"
               : flags & ACCESS_WRITE ? "write"
                                      : "read");
    smpk_report_deed(actor, locks, backtrace);
}

/* The checks that would report a race between these. */
static unsigned checks_for(unsigned flags, unsigned other)
{
    unsigned on_purpose = ACCESS_VOLATILE | ACCESS_ATOMIC;

    if (flags & ACCESS_FREE)
        return CHECK_RACES | CHECK_HEAP;
    return (flags & on_purpose) && (other & on_purpose) ? CHECK_VOLATILE : CHECK_RACES;
}

static __attribute__((noinline)) void report_race(struct attempt *attempt, uintptr_t address,
                                                  const struct access *earlier)
{
    if (!is_checked(checks_for(attempt->flags, earlier->flags)) ||
        word_is_marked(smpk_shadow_line(address), address, WORD_IS_BENIGN) ||
        smpk_is_suppressed(FINDING_RACE, address, backtrace_of(attempt), earlier->backtrace))
        return;
    if (attempt->flags & ACCESS_FREE && is_checked(CHECK_HEAP)) {
        smpk_report_begin("failed: heap: a free races with a use\n");
    } else {
        smpk_report_begin("failed: data race on ");
        smpk_report_memory(address);
        smpk_print("\n");
    }
    print_access("", attempt->flags, attempt->actor, attempt->actor->locks, backtrace_of(attempt));
    print_access("earlier ", earlier->flags, smpk_actor_at(earlier->slot, earlier->time),
                 earlier->locks, earlier->backtrace);
    smpk_heap_describe(address);
    smpk_report_end(SMPK_FAILED);
}

static __attribute__((noinline)) void report_use_after_free(struct attempt *attempt,
                                                            uintptr_t address)
{
    if (smpk_is_suppressed(FINDING_RACE, address, backtrace_of(attempt),
                           smpk_heap_freed_at(address)))
        return;
    smpk_report_begin("failed: heap: use after free\n");
    print_access("", attempt->flags, attempt->actor, attempt->actor->locks, backtrace_of(attempt));
    smpk_heap_describe(address);
    smpk_report_end(SMPK_FAILED);
}

static bool is_before(const struct access *access, const struct actor *actor)
{
    return access->time <= time_in(&actor->clock, access->slot);
}

static void compare(struct attempt *attempt, uintptr_t word, unsigned bytes,
                    const struct access *old)
{
    if ((old->bytes & bytes) && ((old->flags | attempt->flags) & ACCESS_WRITE) &&
        !(old->flags & attempt->flags & ACCESS_ATOMIC) && !is_before(old, attempt->actor))
        report_race(attempt, word + (unsigned)__builtin_ctz(old->bytes & bytes), old);
}

/* Whether all that would race with an access that has `other` would race with one that has `flags`.
 */
static bool covers(unsigned flags, unsigned other)
{
    return !(other & ~flags & ACCESS_WRITE) &&
           !(flags & ~other & (ACCESS_ATOMIC | ACCESS_VOLATILE));
}

/* With no room, a read goes before a write, and the actor's own before another's. */
static struct access *least_needed(struct access *kept, const struct actor *actor)
{
    struct access *least = NULL;
    unsigned lowest = UINT32_MAX;

    for (unsigned i = 0; i < ACCESSES_KEPT; i++) {
        struct access *access = &kept[(i + actor->slot + time_of(actor)) % ACCESSES_KEPT];
        unsigned worth =
            !access->time ? 0 : 1 + !is_before(access, actor) + 2 * (access->flags & ACCESS_WRITE);

        if (worth < lowest) {
            lowest = worth;
            least = access;
        }
    }
    return least;
}

static void access_word(struct attempt *attempt, struct access *kept, uintptr_t word, uint8_t bytes)
{
    struct actor *actor = attempt->actor;
    struct access new = {time_of(actor),        0,     actor->locks,
                         (uint16_t)actor->slot, bytes, (uint8_t)attempt->flags};

    /* Whatever races with this one has been compared with that already. */
    for (struct access *old = kept; old < kept + ACCESSES_KEPT; old++)
        if (old->time == new.time && old->slot == new.slot && !(bytes & ~old->bytes) &&
            covers(old->flags, new.flags))
            return;

    new.backtrace = backtrace_of(attempt);
    for (struct access *old = kept; old < kept + ACCESSES_KEPT; old++) {
        compare(attempt, word, bytes, old);
        if (old->time == new.time && old->slot == new.slot && old->flags == new.flags &&
            old->backtrace == new.backtrace)
            new.bytes |= old->bytes;
        if (is_before(old, actor) && covers(new.flags, old->flags) && !(old->bytes & ~new.bytes))
            *old = (struct access){0};
    }
    *least_needed(kept, actor) = new;
}

void smpk_races_access(struct actor *actor, uintptr_t address, size_t size, unsigned flags,
                       struct caller caller)
{
    struct attempt attempt = {actor, address, size, flags, caller, 0};

    actor->last_access_at = time_of(actor);
    for (uintptr_t at = address, end = address + size, next; at < end; at = next) {
        struct shadow_line *line = smpk_shadow_line(at);
        uintptr_t word = at & -WORD_SIZE;

        next = word + WORD_SIZE < end ? word + WORD_SIZE : end;
        if (word_is_marked(line, at, WORD_IS_FREED))
            report_use_after_free(&attempt, at);
        if (word_is_marked(line, at, WORD_HAS_OBJECT) &&
            (flags & (ACCESS_WRITE | ACCESS_ATOMIC)) == ACCESS_WRITE)
            for (uintptr_t byte = at; byte < next; byte++)
                smpk_atomic_forget(smpk_object_find(byte));
        if (actor->ignoring)
            continue;
        if (!line->accesses)
            line->accesses = smpk_arena_take(LINE_WORDS * sizeof *line->accesses);
        access_word(&attempt, line->accesses[word_in_line(at)], word,
                    (uint8_t)(((1U << (next - at)) - 1) << (at - word)));
    }
}

static void free_words(struct shadow_line *line, uintptr_t start, uint32_t words, void *data)
{
    struct attempt *attempt = data;

    for (; line->accesses && words; words &= words - 1) {
        unsigned index = (unsigned)__builtin_ctz(words);
        uintptr_t word = start + (uintptr_t)index * WORD_SIZE;

        if (word >= attempt->address && word + WORD_SIZE <= attempt->address + attempt->size)
            for (int i = 0; i < ACCESSES_KEPT; i++)
                compare(attempt, word, UINT8_MAX, &line->accesses[index][i]);
    }
}

void smpk_races_free(struct actor *actor, uintptr_t start, size_t size, chain backtrace)
{
    if (!actor->ignoring)
        smpk_shadow_visit(start, size, free_words,
                          &(struct attempt){actor, start, size, ACCESS_WRITE | ACCESS_FREE,
                                            .backtrace = backtrace});
}
