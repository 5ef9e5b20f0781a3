/* Looks for a script with as few switches as will make a seed's failure happen. */
#ifndef SMPK_EXPLORE_SHRINK_H
#define SMPK_EXPLORE_SHRINK_H

#include "hal_posix/seeded/script.h"
#include "schedule.h"

/* In a nursery. Returns false if it finds none that is short enough for a replay line. */
bool smpk_shrink(const struct run *request, uint64_t seed, const struct capture *capture,
                 struct script *shrunk);

#endif
