#include "shadow.h"

#include "arena.h"
#include "object.h"
#include "table.h"

#include <string.h>

enum { REGION_LINES = 128, REGION_SIZE = LINE_SIZE * REGION_LINES, RECENT = 16 };

static struct shadow {
    struct table regions;
    struct table_entry recent[RECENT];
} shadow;

static uintptr_t region_key(uintptr_t address)
{
    return address / REGION_SIZE + 1;
}

struct shadow_line *smpk_shadow_line(uintptr_t address)
{
    uintptr_t key = region_key(address);
    struct table_entry *recent = &shadow.recent[key % RECENT];

    if (recent->key != key)
        *recent =
            (struct table_entry){key, smpk_table_obtain(&shadow.regions, key,
                                                        REGION_LINES * sizeof(struct shadow_line))};
    return (struct shadow_line *)recent->value + address / LINE_SIZE % REGION_LINES;
}

/* Of the line at `line`, which the range overlaps. */
static uint32_t words_within(uintptr_t line, uintptr_t start, uintptr_t end)
{
    uint32_t from = start > line ? UINT32_MAX << word_in_line(start) : UINT32_MAX;

    return end < line + LINE_SIZE ? from & UINT32_MAX >> (LINE_WORDS - 1 - word_in_line(end - 1))
                                  : from;
}

void smpk_shadow_mark(uintptr_t start, size_t size, enum word_mark mark)
{
    for (uintptr_t at = start & -LINE_SIZE; size && at < start + size; at += LINE_SIZE)
        smpk_shadow_line(at)->marks[mark] |= words_within(at, start, start + size);
}

void smpk_shadow_visit(uintptr_t start, size_t size, line_visitor *visit, void *data)
{
    uintptr_t end = start + size;

    for (uintptr_t at = start & -LINE_SIZE; size && at < end;) {
        struct shadow_line *lines = smpk_table_find(&shadow.regions, region_key(at));
        uintptr_t region_end = (at | (REGION_SIZE - 1)) + 1;

        for (; lines && at < end && at < region_end; at += LINE_SIZE)
            visit(&lines[at / LINE_SIZE % REGION_LINES], at, words_within(at, start, end), data);
        at = region_end;
    }
}

static void forget_words(struct shadow_line *line, uintptr_t start, uint32_t words, void *unused)
{
    (void)unused;
    for (uint32_t rest = words & line->marks[WORD_HAS_OBJECT]; rest; rest &= rest - 1)
        smpk_objects_forget(start + (uintptr_t)__builtin_ctz(rest) * WORD_SIZE);
    for (int mark = 0; mark < WORD_MARKS; mark++)
        line->marks[mark] &= ~words;
    if (words == UINT32_MAX) {
        smpk_arena_give_back(line->accesses, LINE_WORDS * sizeof *line->accesses);
        line->accesses = NULL;
    } else if (line->accesses) {
        memset(line->accesses[__builtin_ctz(words)], 0,
               (size_t)__builtin_popcount(words) * sizeof *line->accesses);
    }
}

void smpk_shadow_forget(uintptr_t start, size_t size)
{
    smpk_shadow_visit(start, size, forget_words, NULL);
}

void smpk_shadow_clear(void)
{
    shadow = (struct shadow){0};
}
