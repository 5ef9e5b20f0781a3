#include "checks.h"

#include <string.h>
#include <strings.h>

#define SEPARATORS ", \t\r\n\v\f"

static const char *const names[] = {"races", "volatile", "heap", "locks",
                                    "weak",  "spurious", "stack"};

static unsigned checks_named(const char *name, size_t length)
{
    for (unsigned i = 0; i < sizeof names / sizeof *names; i++)
        if (strlen(names[i]) == length && !strncasecmp(name, names[i], length))
            return 1U << i;
    return length == strlen("all") && !strncasecmp(name, "all", length) ? CHECK_STACK - 1 : 0;
}

const char *smpk_checks_parse(const char *list, unsigned *checks)
{
    *checks = 0;
    for (size_t length; *(list += strspn(list, SEPARATORS)); list += length) {
        int is_taken_out = *list == '-';

        length = strcspn(list, SEPARATORS);

        unsigned named = checks_named(list + is_taken_out, length - is_taken_out);
        if (!named)
            return list;
        *checks = is_taken_out ? *checks & ~named : *checks | named;
    }
    return NULL;
}

const char *smpk_checks_first_name(unsigned checks)
{
    return names[__builtin_ctz(checks)];
}
