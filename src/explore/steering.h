/*
 * Lets what early schedules saw steer later ones. Seeds come in blocks. The first few of each are
 * scouts, which note where threads conflict; some later ones give their turn to a seed that names
 * one such pair of places. So every schedule is still that of a seed alone.
 */
#ifndef SMPK_EXPLORE_STEERING_H
#define SMPK_EXPLORE_STEERING_H

#include "hal_posix/cpu/run.h"
#include "hal_posix/seeded/meeting.h"

enum { SCOUT_PLACES = 32 };

/* Zeroed at first, and shared by the workers. */
struct steering {
    struct scouting {
        _Atomic uint64_t seed; /* whose findings these are, once it has finished */
        struct conflicts conflicts;
    } scoutings[SCOUT_PLACES];
};

/*
 * Returns the seed to run in the turn of `seed`, and has `run` record if it is a scout's. It may
 * wait for another worker's scout, until `gives_up` is set; with no others that is NULL.
 */
uint64_t smpk_steering_plan(struct steering *steering, struct run *run, uint64_t seed,
                            const atomic_bool *gives_up);

/* After that schedule. */
void smpk_steering_learn(struct steering *steering, const struct run *run, uint64_t seed);

#endif
