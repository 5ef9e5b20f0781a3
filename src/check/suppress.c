#include "suppress.h"

#include "hal_posix/linux/files.h"
#include "hal_posix/linux/symbols.h"
#include "source/print.h"
#include "table.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#define BLANKS " \t\r"

enum { FILE_SIZE = 1 << 18, MOST_RULES = 4096, VERDICTS = 1 << 14 };

/* A bit for each finding_kind, and these. */
enum { RACE_AT_TOP = 4, IS_LOOKED_UP = 8, VERDICT_BITS = 4 };

static const struct type {
    const char *name;
    unsigned matches;
} types[] = {
    {"race", 1 << FINDING_RACE},
    {"race_top", RACE_AT_TOP},
    {"deadlock", 1 << FINDING_LOCK_ORDER},
    {"called_from_lib", 1 << FINDING_RACE},
    {"mutex", 0}, /* these three are of findings that we do not make */
    {"thread", 0},
    {"signal", 0},
    {NULL, 0},
};

static char text[FILE_SIZE + 1];
static struct rule {
    unsigned matches;
    const char *pattern;
} rules[MOST_RULES];
static size_t rule_count;

/* By address. addr2line takes longer than a schedule. */
static _Atomic uint64_t *verdicts;

static char *trim(char *start)
{
    start += strspn(start, BLANKS);
    for (char *end = start + strlen(start); end > start && strchr(BLANKS, end[-1]);)
        *--end = '\0';
    return start;
}

/* Returns NULL, or what is wrong with it. */
static const char *read_rule(char *line)
{
    char *colon = strchr(line, ':');
    const struct type *type = types;

    if (!*line || *line == '#')
        return NULL;
    if (colon)
        *colon = '\0';
    while (type->name && strcmp(type->name, trim(line)) != 0)
        type++;
    if (!colon || !type->name || !*trim(colon + 1))
        return "it must be race:, race_top: or deadlock:, and then a function, variable or file";
    if (rule_count == MOST_RULES)
        return "there are too many";
    rules[rule_count++] = (struct rule){type->matches, trim(colon + 1)};
    return NULL;
}

static const char *read_file(const char *path)
{
    int fd = host_open(path, O_RDONLY | O_CLOEXEC);
    long length = 0, more = fd;

    while (fd >= 0 && length < FILE_SIZE &&
           ((more = arch_syscall(SYS_read, fd, (long)(text + length), FILE_SIZE - length, 0)) > 0 ||
            more == -EINTR))
        length += more > 0 ? more : 0;
    host_close(fd);
    text[length] = '\0';
    if (more < 0)
        return strerror((int)-more);
    return length == FILE_SIZE             ? "it is too long"
           : strlen(text) < (size_t)length ? "it is not text"
                                           : NULL;
}

bool smpk_suppress_load(const char *path, char complaint[SETTINGS_COMPLAINT_SIZE])
{
    const char *wrong = *path ? read_file(path) : NULL;
    char place[24] = "";
    int number = 0;

    rule_count = 0;
    for (char *line = text, *end; *path && !wrong && *line; line = end) {
        end = line + strcspn(line, "\n");
        if (*end)
            *end++ = '\0';
        snprintf(place, sizeof place, "line %d: ", ++number);
        wrong = read_rule(trim(line));
    }
    if (wrong) {
        snprintf(complaint, SETTINGS_COMPLAINT_SIZE, "SMPK_SUPPRESS=%.120s: %s%s", path, place,
                 wrong);
        return false;
    }
    if (verdicts)
        munmap((void *)verdicts, VERDICTS * sizeof *verdicts);
    verdicts = rule_count ? mmap(NULL, VERDICTS * sizeof *verdicts, PROT_READ | PROT_WRITE,
                                 MAP_SHARED | MAP_ANONYMOUS, -1, 0)
                          : NULL;
    if (verdicts == MAP_FAILED)
        verdicts = NULL;
    return true;
}

/* A pattern may match any part. `*` is any text, and `^` and `$` are the ends. */
static bool fits(const char *pattern, const char *name, const char *end)
{
    const char *star = *pattern == '^' ? NULL : pattern, *retry = name;

    for (pattern += !star; *pattern && !(!strcmp(pattern, "$") && name == end);) {
        if (*pattern == '*') {
            star = ++pattern;
            retry = name;
        } else if (name < end && *pattern == *name) {
            pattern++, name++;
        } else if (star && retry < end) {
            pattern = star;
            name = ++retry;
        } else {
            return false;
        }
    }
    return true;
}

/* Of the name up to the last `stop` in it. */
static unsigned matches_of(const char *name, char stop)
{
    const char *end = strrchr(name, stop) ?: name + strlen(name);
    unsigned matches = 0;

    for (const struct rule *rule = rules; *name && rule < rules + rule_count; rule++)
        if (fits(rule->pattern, name, end))
            matches |= rule->matches;
    return matches;
}

static unsigned look_up_code(uintptr_t address)
{
    unsigned matches = 0, mask = UINT32_MAX;

    for (const struct source_place *p = smpk_source_find(address); p; p = p->inlined_in) {
        if (p->kind != PLACE_KERNEL)
            matches |= mask & (matches_of(p->function, '\0') | matches_of(p->function, '(') |
                               matches_of(p->line, ':') | matches_of(p->module, '\0'));
        mask = ~RACE_AT_TOP;
    }
    return matches;
}

static unsigned look_up_variable(uintptr_t address)
{
    char name[256];

    return smpk_symbol_anywhere((void *)address, name, sizeof name, &(size_t){0})
               ? matches_of(name, '\0')
               : 0;
}

static unsigned verdict_on(uintptr_t address, unsigned (*look_up)(uintptr_t))
{
    _Atomic uint64_t unshared = 0;
    _Atomic uint64_t *place = verdicts ? &verdicts[hash_of(address) % VERDICTS] : &unshared;
    uint64_t verdict = *place;

    if (verdict >> VERDICT_BITS != address || !(verdict & IS_LOOKED_UP))
        *place = verdict = (uint64_t)address << VERDICT_BITS | IS_LOOKED_UP | look_up(address);
    return verdict % IS_LOOKED_UP;
}

static bool has_match(enum finding_kind kind, chain backtrace)
{
    unsigned wanted = 1U << kind | (kind == FINDING_RACE ? RACE_AT_TOP : 0);

    for_each_link(at, backtrace)
    {
        if (verdict_on(smpk_chain_first(at), look_up_code) & wanted)
            return true;
        wanted &= ~RACE_AT_TOP;
    }
    return false;
}

bool smpk_is_suppressed(enum finding_kind kind, uintptr_t address, chain one, chain other)
{
    return rule_count && (verdict_on(address, look_up_variable) & 1U << kind ||
                          has_match(kind, one) || has_match(kind, other));
}
