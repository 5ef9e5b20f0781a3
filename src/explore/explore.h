/* Trying many seeds, and reporting the lowest that fails. */
#ifndef SMPK_EXPLORE_EXPLORE_H
#define SMPK_EXPLORE_EXPLORE_H

#include "hal_posix/cpu/run.h"

/* Of a settled request. `failing_seed` is written only if a schedule fails. */
enum smpk_result smpk_explore_request(const struct run *request, uint64_t *failing_seed);

#endif
