#include "switches.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *thread_text(unsigned thread, char room[8])
{
    snprintf(room, 8, thread == HANDLERS ? "i" : "t%u", (uint16_t)thread);
    return room;
}

void smpk_switches_write(const struct script *script, char text[SWITCHES_TEXT_SIZE])
{
    snprintf(text, SWITCHES_TEXT_SIZE, "%s", script->count ? "" : "none");
    for (unsigned i = 0; i < script->count && i < MOST_WRITTEN_SWITCHES; i++) {
        const struct scripted_switch *one = &script->switches[i];
        size_t used = strlen(text);

        snprintf(text + used, SWITCHES_TEXT_SIZE - used, "%s%s.%u:%s", i ? "," : "",
                 thread_text(one->thread, (char[8]){0}), one->step,
                 thread_text(one->next, (char[8]){0}));
    }
}

/* A step, or a thread if `limit` is HANDLERS; and then `end`. The last comma is left out. */
static bool read_number(const char **text, unsigned long limit, char end, unsigned long *number)
{
    bool is_handler = limit == HANDLERS && **text == 'i';

    if (limit == HANDLERS && !is_handler && *(*text)++ != 't')
        return false;

    size_t length = strspn(*text, "0123456789");

    *number = strtoul(*text, NULL, 10);
    if (is_handler)
        *number = HANDLERS, length = 1;
    else if (!length || *number >= limit)
        return false;
    *text += length;
    if (!**text)
        return end == ',';
    return *(*text)++ == end && **text;
}

bool smpk_switches_read(const char *text, struct script *script)
{
    script->count = 0;
    if (!strcmp(text, "none"))
        return true;
    for (unsigned long thread, step, next; *text; script->count++) {
        if (script->count == MOST_WRITTEN_SWITCHES || !read_number(&text, HANDLERS, '.', &thread) ||
            !read_number(&text, UINT32_MAX, ':', &step) ||
            !read_number(&text, HANDLERS, ',', &next))
            return false;
        script->switches[script->count] =
            (struct scripted_switch){(uint16_t)thread, (uint16_t)next, (uint32_t)step};
    }
    return true;
}
