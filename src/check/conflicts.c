#include "conflicts.h"

#include "hal_posix/cpu/run.h"
#include "hal_posix/seeded/meeting.h"
#include "table.h"

enum { MOST_ADDRESSES = 1 << 16, PLACES_KEPT = 4 };

/* The latest distinct uses of one address. */
struct uses {
    unsigned next;
    struct use {
        const struct actor *actor;
        uint32_t place;
        bool writes;
    } uses[PLACES_KEPT];
};

static struct table by_address;

static void add_pair(uint32_t one, uint32_t other)
{
    struct conflicts *conflicts = smpk_this_run.conflicts;
    struct conflict pair = {one < other ? one : other, one < other ? other : one};

    if (conflicts->count < MOST_CONFLICTS &&
        smpk_chain_is_new(0, (uintptr_t)1 << 63 | (uintptr_t)pair.one << 32 | pair.other))
        conflicts->pairs[conflicts->count++] = pair;
}

void smpk_conflicts_note(const struct actor *actor, uintptr_t address, bool writes,
                         const void *site)
{
    if (by_address.count == MOST_ADDRESSES && !smpk_table_find(&by_address, ~address))
        return;

    /* A thread that waited with a lock held would keep the other from coming. */
    struct use new = {
        actor, smpk_meeting_place((uintptr_t)(actor->locks ? actor->lock_site : site)), writes};
    struct uses *known = smpk_table_obtain(&by_address, ~address, sizeof *known);
    bool is_known = false;

    for (const struct use *old = known->uses; old < known->uses + PLACES_KEPT && old->actor;
         old++) {
        if (old->actor != actor && (old->writes || writes))
            add_pair(old->place, new.place);
        is_known |= old->actor == actor && old->place == new.place && old->writes >= writes;
    }
    if (!is_known)
        known->uses[known->next++ % PLACES_KEPT] = new;
}

void smpk_conflicts_clear(void)
{
    by_address = (struct table){0};
}
