#include "settings.h"

#include "kernel/hal.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct setting {
    const char *field, *variable;
    uint64_t least, most, otherwise;
};

static const struct setting cpus = {"cpus", "SMPK_CPUS", 1, NUM_CPUS, 4};
static const struct setting tick_us = {"tick_us", "SMPK_TICK_US", 1, UINT32_MAX, SMPK_TICK_US};
static const struct setting timeout_ms = {"timeout_ms", "SMPK_TIMEOUT_MS", 1, UINT64_MAX,
                                          SMPK_NEVER};
static const struct setting seed = {"seed", "SMPK_SEED", 1, UINT64_MAX, 0};
static const struct setting explore = {"schedules", "SMPK_EXPLORE", 1, UINT64_MAX, 0};

/* Digits alone: strtoull would also take signs, spaces and a tail of anything. */
static bool parse(const char *text, uint64_t *value)
{
    for (*value = 0; *text; text++)
        if (*text < '0' || *text > '9' || __builtin_mul_overflow(*value, 10, value) ||
            __builtin_add_overflow(*value, *text - '0', value))
            return false;
    return true;
}

static bool complain(char *complaint, const struct setting *setting, const char *name,
                     const char *value)
{
    char shown[64];

    snprintf(shown, sizeof shown, "%s", value);
    for (char *c = shown; *c; c++)
        if (iscntrl((unsigned char)*c))
            *c = '?';
    snprintf(complaint, SETTINGS_COMPLAINT_SIZE,
             "%s=%s: it must be a whole number from %" PRIu64 " to %" PRIu64, name, shown,
             setting->least, setting->most);
    return false;
}

/* The field if it is not zero, else the variable if it is not empty, else the default. */
static bool settle(const struct setting *setting, uint64_t field, uint64_t *value, char *complaint)
{
    const char *text = getenv(setting->variable);
    char digits[24];

    if (field) {
        *value = field;
        if (field >= setting->least && field <= setting->most)
            return true;
        snprintf(digits, sizeof digits, "%" PRIu64, field);
        return complain(complaint, setting, setting->field, digits);
    }
    *value = setting->otherwise;
    if (text && *text &&
        !(parse(text, value) && *value >= setting->least && *value <= setting->most))
        return complain(complaint, setting, setting->variable, text);
    return true;
}

/* SMPK_SEED and SMPK_EXPLORE outrank the caller, so that any test can be replayed or explored. */
static bool settle_seeds(struct smpk_config *config, uint64_t *schedules, char *complaint)
{
    uint64_t replay, tries;

    if (config->mode == SMPK_MODE_PARALLEL) {
        snprintf(complaint, SETTINGS_COMPLAINT_SIZE,
                 "mode=SMPK_MODE_PARALLEL: to explore, it must be SMPK_MODE_DEFAULT or "
                 "SMPK_MODE_SEEDED");
        return !*schedules;
    }
    if (!settle(&seed, 0, &replay, complaint) || !settle(&explore, 0, &tries, complaint))
        return false;
    if (replay || tries) {
        config->seed = replay;
        *schedules = tries;
    }
    if (config->seed || *schedules || config->mode == SMPK_MODE_SEEDED) {
        config->mode = SMPK_MODE_SEEDED;
        config->seed += !config->seed;
    } else {
        config->mode = SMPK_MODE_PARALLEL;
    }
    if (*schedules && *schedules - 1 > UINT64_MAX - config->seed) {
        snprintf(complaint, SETTINGS_COMPLAINT_SIZE,
                 "%s=%" PRIu64 ": from seed %" PRIu64 " it must be at most %" PRIu64,
                 tries ? explore.variable : explore.field, *schedules, config->seed,
                 UINT64_MAX - config->seed + 1);
        return false;
    }
    return true;
}

bool smpk_settings_settle(const struct smpk_config *given, struct smpk_config *settled,
                          uint64_t *schedules, char complaint[SETTINGS_COMPLAINT_SIZE])
{
    uint64_t cpu_count, tick;

    *settled = given ? *given : (struct smpk_config){0};
    if ((unsigned)settled->mode > SMPK_MODE_SEEDED) {
        snprintf(complaint, SETTINGS_COMPLAINT_SIZE,
                 "mode=%d: it must be SMPK_MODE_DEFAULT, SMPK_MODE_PARALLEL or SMPK_MODE_SEEDED",
                 (int)settled->mode);
        return false;
    }
    if (!settle(&cpus, settled->cpus, &cpu_count, complaint) ||
        !settle(&tick_us, settled->tick_us, &tick, complaint) ||
        !settle(&timeout_ms, settled->timeout_ms, &settled->timeout_ms, complaint))
        return false;
    settled->cpus = (unsigned)cpu_count;
    settled->tick_us = (unsigned)tick;
    if (!settled->trace)
        settled->trace = getenv("SMPK_TRACE") ? getenv("SMPK_TRACE") : "";
    return settle_seeds(settled, schedules, complaint);
}

static void append_unless_default(char *text, const struct setting *setting, uint64_t value)
{
    size_t length = strlen(text);

    if (value != setting->otherwise)
        snprintf(text + length, SETTINGS_REPLAY_SIZE - length, "%s%s=%" PRIu64, length ? " " : "",
                 setting->variable, value);
}

void smpk_settings_for_replay(const struct smpk_config *settled, char text[SETTINGS_REPLAY_SIZE])
{
    text[0] = '\0';
    append_unless_default(text, &seed, settled->seed);
    append_unless_default(text, &cpus, settled->cpus);
    append_unless_default(text, &tick_us, settled->tick_us);
    append_unless_default(text, &timeout_ms, settled->timeout_ms);
}
