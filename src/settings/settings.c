#include "settings.h"

#include "checks.h"
#include "kernel/hal.h"
#include "near_miss.h"

#include <ctype.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BLANKS " \t\r\n\v\f"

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

/* The variable's value less the blanks around it, which a shell or an editor may have left. */
static const char *read_variable(const char *name, size_t *length)
{
    const char *text = getenv(name);

    text = text ? text + strspn(text, BLANKS) : "";
    for (*length = strlen(text); *length && strchr(BLANKS, text[*length - 1]);)
        --*length;
    return text;
}

/* Digits alone: strtoull would also take signs, and a tail of anything. */
static bool parse(const char *text, size_t length, bool allows_hex, uint64_t *value)
{
    static const char digits[] = "0123456789abcdef";
    bool is_hex = allows_hex && length > 2 && text[0] == '0' && (text[1] == 'x' || text[1] == 'X');
    size_t base = is_hex ? 16 : 10;

    *value = 0;
    for (size_t i = is_hex ? 2 : 0; i < length; i++) {
        const char *digit = memchr(digits, tolower((unsigned char)text[i]), base);

        if (!digit || __builtin_mul_overflow(*value, base, value) ||
            __builtin_add_overflow(*value, digit - digits, value))
            return false;
    }
    return true;
}

static void show(char *shown, size_t size, const char *value)
{
    snprintf(shown, size, "%s", value);
    for (char *c = shown; *c; c++)
        if (iscntrl((unsigned char)*c))
            *c = '?';
}

static bool complain(char *complaint, const struct setting *setting, const char *name,
                     const char *value)
{
    char shown[64];

    show(shown, sizeof shown, value);
    snprintf(complaint, SETTINGS_COMPLAINT_SIZE,
             "%s=%s: it must be a whole number from %" PRIu64 " to %" PRIu64, name, shown,
             setting->least, setting->most);
    return false;
}

/* The field if it is not zero, else the variable if it is not empty, else the default. */
static bool settle(const struct setting *setting, uint64_t field, uint64_t *value, char *complaint)
{
    size_t length;
    const char *text = read_variable(setting->variable, &length);
    char digits[24];

    if (field) {
        *value = field;
        if (field >= setting->least && field <= setting->most)
            return true;
        snprintf(digits, sizeof digits, "%" PRIu64, field);
        return complain(complaint, setting, setting->field, digits);
    }
    *value = setting->otherwise;
    if (length && !(parse(text, length, setting == &seed, value) && *value >= setting->least &&
                    *value <= setting->most))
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

/* One too long for this is too long for a path, and is refused as that. */
static char trace_path[PATH_MAX];

static const char *text_variable(const char *name, char *room, size_t size)
{
    size_t length;
    const char *text = read_variable(name, &length);

    if (length >= size)
        return text;
    room[length] = '\0';
    return memcpy(room, text, length);
}

const char *smpk_settings_suppress(void)
{
    static char path[PATH_MAX];

    return text_variable("SMPK_SUPPRESS", path, sizeof path);
}

const char *smpk_settings_switches(void)
{
    static char list[1024];

    return text_variable("SMPK_SWITCHES", list, sizeof list);
}

static bool settle_checks(struct smpk_config *config, char *complaint)
{
    static char list[256];
    const char *name = config->check ? "check" : "SMPK_CHECK";
    char shown[64], wrong_name[32];
    unsigned checks;

    if (!config->check)
        config->check = text_variable(name, list, sizeof list);

    const char *wrong = smpk_checks_parse(config->check, &checks);
    show(shown, sizeof shown, config->check);
    if (wrong) {
        show(wrong_name, sizeof wrong_name, wrong);
        snprintf(complaint, SETTINGS_COMPLAINT_SIZE,
                 "%s=%s: `%.*s` is not a check: each must be " CHECK_NAMES, name, shown,
                 (int)strcspn(wrong_name, ", "), wrong_name);
    } else if (!checks && *config->check == '-') {
        snprintf(complaint, SETTINGS_COMPLAINT_SIZE,
                 "%s=%s: that only takes checks out: write all,%s", name, shown, shown);
        return false;
    }
    return !wrong;
}

const char *smpk_settings_source_of_trace(const char *path)
{
    return path == trace_path || path == read_variable("SMPK_TRACE", &(size_t){0}) ? "SMPK_TRACE"
                                                                                   : "trace";
}

void smpk_settings_warn_of_near_misses(void)
{
    const char *const names[] = {
        cpus.variable, tick_us.variable, timeout_ms.variable, seed.variable,   explore.variable,
        "SMPK_TRACE",  "SMPK_CHECK",     "SMPK_SUPPRESS",     "SMPK_SWITCHES", NULL};
    static bool has_warned;

    if (!has_warned)
        has_warned = smpk_warn_of_near_misses(names);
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
        settled->trace = text_variable("SMPK_TRACE", trace_path, sizeof trace_path);
    return settle_checks(settled, complaint) && settle_seeds(settled, schedules, complaint);
}

static void append_unless_default(char *text, const struct setting *setting, uint64_t value)
{
    size_t length = strlen(text);

    if (value != setting->otherwise)
        snprintf(text + length, SETTINGS_REPLAY_SIZE - length, "%s%s=%" PRIu64, length ? " " : "",
                 setting->variable, value);
}

static void append(char *text, const char *more, size_t length)
{
    size_t used = strlen(text);

    snprintf(text + used, SETTINGS_REPLAY_SIZE - used, "%.*s", (int)length, more);
}

static void append_text(char *text, const char *start, const char *value)
{
    bool is_plain = true;

    for (const char *c = value; *c; c++)
        is_plain &= isalnum((unsigned char)*c) || strchr("_-.,:/+", *c);
    if (!*value)
        return;
    append(text, start, strlen(start));
    append(text, "'", !is_plain);
    for (; *value; value++)
        append(text, *value == '\'' ? "'\\''" : value, *value == '\'' ? 4 : 1);
    append(text, "'", !is_plain);
}

void smpk_settings_for_replay(const struct smpk_config *settled, const char *switches,
                              char text[SETTINGS_REPLAY_SIZE])
{
    text[0] = '\0';
    append_unless_default(text, &seed, settled->seed);
    append_unless_default(text, &cpus, settled->cpus);
    append_unless_default(text, &tick_us, settled->tick_us);
    append_unless_default(text, &timeout_ms, settled->timeout_ms);
    append_text(text, " SMPK_CHECK=", settled->check);
    append_text(text, " SMPK_SUPPRESS=", *settled->check ? smpk_settings_suppress() : "");
    append_text(text, " SMPK_SWITCHES=", switches);
}
