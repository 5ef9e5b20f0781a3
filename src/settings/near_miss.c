#include "near_miss.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { MOST_SLIPS = 2, LONGEST_NAME = 24, SHORTEST_STEM = sizeof "SMPK_CPU" - 1 };

/* Whether so many added, dropped or changed letters turn `typed` into `name`, case aside. */
static bool is_within(const char *typed, const char *name, int slips)
{
    while (*name && toupper((unsigned char)*typed) == *name)
        typed++, name++;
    if (!*typed || !*name)
        return (int)(strlen(typed) + strlen(name)) <= slips;
    return slips &&
           (is_within(typed + 1, name, slips - 1) || is_within(typed, name + 1, slips - 1) ||
            is_within(typed + 1, name + 1, slips - 1));
}

static const char *meant_by(const char *typed, const char *const names[])
{
    for (int slips = 0; slips <= MOST_SLIPS; slips++)
        for (const char *const *name = names; *name; name++)
            if (is_within(typed, *name, slips))
                return *name;

    /* Or it stops short, as SMPK_TIMEOUT does. */
    for (; *names && strlen(typed) >= SHORTEST_STEM; names++)
        if (!strncmp(typed, *names, strlen(typed)))
            return *names;
    return NULL;
}

bool smpk_warn_of_near_misses(const char *const names[])
{
    bool has_warned = false;

    for (char **entry = environ; entry && *entry; entry++) {
        char typed[LONGEST_NAME + 1] = "";
        size_t length = strcspn(*entry, "=");

        if (length > LONGEST_NAME || (**entry != 'S' && **entry != 's'))
            continue;
        for (size_t i = 0; i < length; i++)
            typed[i] = isprint((unsigned char)(*entry)[i]) ? (*entry)[i] : '?';

        const char *meant = meant_by(typed, names);
        if (meant && strcmp(typed, meant) != 0) {
            fprintf(stderr,
                    "smpk: warning: %s is not a setting, and is ignored: did you mean %s?\n", typed,
                    meant);
            has_warned = true;
        }
    }
    return has_warned;
}
