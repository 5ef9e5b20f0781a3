/* From the caller's config and the environment to settled settings. */
#ifndef SMPK_SETTINGS_SETTINGS_H
#define SMPK_SETTINGS_SETTINGS_H

#include <smpk/smpk.h>

enum { SETTINGS_COMPLAINT_SIZE = 256, SETTINGS_REPLAY_SIZE = 4096 };

/*
 * `given` may be NULL. `*schedules` comes in as the number that the caller asks to explore, or 0.
 * Returns false with a complaint that names the setting, its value and what is allowed.
 */
bool smpk_settings_settle(const struct smpk_config *given, struct smpk_config *settled,
                          uint64_t *schedules, char complaint[SETTINGS_COMPLAINT_SIZE]);

/* For a complaint about a settled `trace`: the name of the field or variable that it came from. */
const char *smpk_settings_source_of_trace(const char *path);

/* Variables that have no field; "" if not set. */
const char *smpk_settings_suppress(void);
const char *smpk_settings_switches(void);

/* On stderr, and for one run of the process only. */
void smpk_settings_warn_of_near_misses(void);

/* The variables that repeat a seeded run, as a shell takes them. */
void smpk_settings_for_replay(const struct smpk_config *settled, const char *switches,
                              char text[SETTINGS_REPLAY_SIZE]);

#endif
