#include "steering.h"

#include "hal_posix/linux/calls.h"

enum {
    UNSTEERED = 256, /* the first seeds find most bugs, and are easier to type */
    BLOCK = 128,
    SCOUTS = 4,
    FIRST_STEERED = 32, /* in a block; by then the scouts have nearly always finished */
};

static struct scouting *scouting_of(struct steering *steering, uint64_t scout)
{
    return &steering
                ->scoutings[((scout - 1) / BLOCK * SCOUTS + (scout - 1) % BLOCK) % SCOUT_PLACES];
}

uint64_t smpk_steering_plan(struct steering *steering, struct run *run, uint64_t seed,
                            const atomic_bool *gives_up)
{
    uint64_t index = (seed - 1) % BLOCK, scout = seed - index + index / 2 % SCOUTS;

    run->conflicts = NULL;
    if (run->keeps_to_seeds || seed <= UNSTEERED || smpk_seed_has_meeting(seed))
        return seed;
    if (index < SCOUTS) {
        run->conflicts = &scouting_of(steering, seed)->conflicts;
        run->conflicts->count = 0;
    }
    if (index < FIRST_STEERED || index % 2 || scout < run->config.seed)
        return seed;

    const struct scouting *scouting = scouting_of(steering, scout);
    while (scouting->seed < scout && gives_up && !*gives_up)
        host_nap(100 * NS_PER_US);

    unsigned count = scouting->conflicts.count;
    if (scouting->seed != scout || !count)
        return seed;

    uint64_t choice = seed * UINT64_C(0x9E3779B97F4A7C15) >> 32;
    struct conflict pair = scouting->conflicts.pairs[choice / 2 % count];
    return choice % 2 ? smpk_seed_with_meeting(seed, pair.one, pair.other)
                      : smpk_seed_with_meeting(seed, pair.other, pair.one);
}

void smpk_steering_learn(struct steering *steering, const struct run *run, uint64_t seed)
{
    if (run->conflicts)
        scouting_of(steering, seed)->seed = seed;
}
