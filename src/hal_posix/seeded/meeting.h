/*
 * Race-directed scheduling, after Sen (PLDI 2008). A seed may name two places in the code that were
 * seen to conflict. A thread that comes to either waits there for another to come to the other, and
 * they then go in the order named.
 */
#ifndef SMPK_HAL_POSIX_SEEDED_MEETING_H
#define SMPK_HAL_POSIX_SEEDED_MEETING_H

#include "kernel/hal.h"

enum { MOST_CONFLICTS = 512 };

/* What one schedule saw. Each is of two places, as smpk_meeting_place gives them. */
struct conflicts {
    unsigned count;
    struct conflict {
        uint32_t one, other;
    } pairs[MOST_CONFLICTS];
};

/* A number for a step's site that is the same wherever the program is loaded. */
uint32_t smpk_meeting_place(uintptr_t site);

uint64_t smpk_seed_with_meeting(uint64_t seed, uint32_t first, uint32_t second);
bool smpk_seed_has_meeting(uint64_t seed);

/* For the strategy. */
void smpk_meeting_begin(uint64_t seed);
bool smpk_meeting_awaits_other(uintptr_t site); /* if so, the caller is to pause */

#endif
