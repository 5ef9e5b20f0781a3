/* A misspelt setting would be ignored, and a test would pass without having been explored. */
#ifndef SMPK_SETTINGS_NEAR_MISS_H
#define SMPK_SETTINGS_NEAR_MISS_H

#include <stdbool.h>

/* Warns of each variable that is nearly one of `names`, which ends with NULL. True if any is. */
bool smpk_warn_of_near_misses(const char *const names[]);

#endif
