/* SMPK_SUPPRESS: findings to leave out, in ThreadSanitizer's format. */
#ifndef SMPK_CHECK_SUPPRESS_H
#define SMPK_CHECK_SUPPRESS_H

#include "chain.h"
#include "settings/settings.h"

enum finding_kind { FINDING_RACE, FINDING_LOCK_ORDER };

/* `path` may be "". Before an exploration forks, so that its schedules share what they look up. */
bool smpk_suppress_load(const char *path, char complaint[SETTINGS_COMPLAINT_SIZE]);

/* By the variable at `address`, or by a frame of either backtrace. */
bool smpk_is_suppressed(enum finding_kind kind, uintptr_t address, chain one, chain other);

#endif
