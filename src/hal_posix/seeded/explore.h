/* Trying many seeds, and reporting the lowest that fails. */
#ifndef SMPK_SEEDED_EXPLORE_H
#define SMPK_SEEDED_EXPLORE_H

#include "hal_posix/run.h"

/* Of a settled request. `failing_seed` is written only if a schedule fails. */
enum smpk_result smpk_explore_request(const struct run *request, uint64_t *failing_seed);

/* preempt.c sets these, if the program has it: it is linked, and some code was built to call it. */
extern bool smpk_preempt_is_linked, smpk_preempt_sees_accesses;

#endif
