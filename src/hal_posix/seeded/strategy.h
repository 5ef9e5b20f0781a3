/* The choices that a seed stands for. Nothing here may depend on an address or on the host. */
#ifndef SMPK_HAL_POSIX_SEEDED_STRATEGY_H
#define SMPK_HAL_POSIX_SEEDED_STRATEGY_H

#include "hal_posix/cpu/hooks.h"

enum verdict {
    VERDICT_GO_ON,
    VERDICT_CHOOSE, /* another CPU may be better */
    VERDICT_PAUSE,  /* this CPU should stand still here for a while */
};

void smpk_strategy_begin(uint64_t seed, bool is_scripted);

/* From 0 to `limit` - 1. */
uint64_t smpk_random_below(uint64_t limit);

/* The number of one of the bits that are set. */
unsigned smpk_random_member(uint32_t set);

enum verdict smpk_strategy_step(enum step_kind kind, uintptr_t site);

/* Which of `cpus` runs next. `present` ran last, and need not be among them. */
unsigned smpk_strategy_choose(uint32_t cpus, unsigned present);

/* The running thread may be waiting in a loop for another CPU. */
void smpk_strategy_give_way(void);

int64_t smpk_strategy_pause_length(int64_t longest);

/* Whether paused CPUs all wait for their ticks, as long as a ready thread could take over. */
bool smpk_strategy_is_patient(void);

/* Whether a thread should idle away its slice while a ready one outranks it. */
bool smpk_strategy_ranks_ready_threads(void);

bool smpk_strategy_outranks(const struct process_struct *p, const struct process_struct *other);

#endif
