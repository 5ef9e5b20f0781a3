/*
 * A schedule as a list of switches, in place of a strategy's choices. Between them a thread runs
 * until it blocks, or the scheduler or the clock stops it.
 */
#ifndef SMPK_HAL_POSIX_SEEDED_SCRIPT_H
#define SMPK_HAL_POSIX_SEEDED_SCRIPT_H

#include "kernel/hal.h"

enum { MOST_SWITCHES = 4096, HANDLERS = MAX_PROCS /* in place of a pid */ };

struct script {
    unsigned count; /* a recording goes on counting past the room */
    uint64_t steps; /* that a recorded run took */

    /* Once `thread` has taken that many steps, the next step is `next`'s. */
    struct scripted_switch {
        uint16_t thread, next;
        uint32_t step;
    } switches[MOST_SWITCHES];
};

/* Either may be NULL. Each thread's switches must be in the order of their steps. */
void smpk_script_begin(const struct script *followed, struct script *recorded);

/* For a strategy: the next step is to be that thread's. */
void smpk_script_hand_over(int pid);

/* Whether the next two need be called. */
extern bool smpk_script_is_busy;

/* Whether the caller's step must wait for another thread's. It loses patience in the end. */
bool smpk_script_holds_back(void);

/* The caller takes a step. */
void smpk_script_step(void);

/* The CPU whose thread is to take the next step, as a set of one or none. */
uint32_t smpk_script_next_cpu(void);

#endif
