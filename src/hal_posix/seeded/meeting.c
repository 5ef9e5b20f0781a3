#include "meeting.h"

#include "script.h"
#include "strategy.h"

#include <sys/auxv.h>

/* Such a seed is a tag of four bits, the two places, and the low bits of an ordinary seed. */
enum { TAG = 0xD, FIELD_BITS = 20, FIELD_MASK = (1 << FIELD_BITS) - 1 };
enum { NOBODY = -1, MOST_WAITS = 256 };

static struct meeting {
    uint32_t first, second;
    uint64_t odds, waits;
    int waiter;
    bool waiter_is_first;
    int leader, follower;
    uint64_t lead; /* steps that the leader has left before the follower goes */
} meeting;

uint32_t smpk_meeting_place(uintptr_t site)
{
    static uintptr_t program;

    program = program ? program : getauxval(AT_PHDR);

    /* Of a library's address only the place in the page is known. */
    return (uint32_t)(site - program < UINT32_MAX / 4 ? site - program : site % 4096) & FIELD_MASK;
}

uint64_t smpk_seed_with_meeting(uint64_t seed, uint32_t first, uint32_t second)
{
    uint64_t places = ((uint64_t)TAG << FIELD_BITS | first) << FIELD_BITS | second;

    return places << FIELD_BITS | (seed & FIELD_MASK);
}

bool smpk_seed_has_meeting(uint64_t seed)
{
    return seed >> 3 * FIELD_BITS == TAG;
}

void smpk_meeting_begin(uint64_t seed)
{
    meeting = (struct meeting){
        .first = seed >> 2 * FIELD_BITS & FIELD_MASK,
        .second = seed >> FIELD_BITS & FIELD_MASK,
        .odds = smpk_random_below(2) ? 1 : 2U << smpk_random_below(6),
        .waiter = NOBODY,
    };
}

static void let_go(int leader, int follower)
{
    meeting.leader = leader;
    meeting.follower = follower;
    meeting.lead = UINT64_C(1) << smpk_random_below(7);
    meeting.waiter = NOBODY;
    smpk_script_hand_over(leader);
}

bool smpk_meeting_awaits_other(uintptr_t site)
{
    const struct process_struct *p = process_self();
    int self = smpk_thread_is_in_handler(p) ? HANDLERS : smpk_thread_pid(p);
    uint32_t place = smpk_meeting_place(site);

    if (meeting.waiter == self)
        meeting.waiter = NOBODY;
    if (meeting.lead && self == meeting.follower)
        meeting.lead = 0;
    if (meeting.lead) {
        if (self == meeting.leader && !--meeting.lead)
            smpk_script_hand_over(meeting.follower);
        return false;
    }
    if (self < 0 || (place != meeting.first && place != meeting.second))
        return false;
    if (meeting.waiter != NOBODY &&
        place == (meeting.waiter_is_first ? meeting.second : meeting.first)) {
        let_go(meeting.waiter_is_first ? meeting.waiter : self,
               meeting.waiter_is_first ? self : meeting.waiter);
        return false;
    }
    if (meeting.waiter != NOBODY || smpk_random_below(meeting.odds) ||
        meeting.waits++ >= MOST_WAITS)
        return false;
    meeting.waiter = self;
    meeting.waiter_is_first = place == meeting.first;
    return true;
}
