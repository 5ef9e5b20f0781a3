#include "source.h"

#include "addr2line.h"
#include "hal_posix/libc/library.h"
#include "hal_posix/linux/demangle.h"
#include "hal_posix/linux/files.h"
#include "hal_posix/linux/symbols.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <link.h>
#include <string.h>

enum { MOST_PLACES = 4096, TEXT_SIZE = 1 << 21, LONGEST_NAME = 256 };

/* What has been looked up. It starts afresh when it is half full. */
static struct known {
    struct source_place place;
    uintptr_t address; /* 0 for an outer level of inlining */
} known[MOST_PLACES];
static size_t known_count, text_used;
static char text[TEXT_SIZE];

static const struct source_place nowhere = {PLACE_KERNEL, "", "", "", 0, NULL};

static const struct source_place *recall(uintptr_t address)
{
    for (size_t i = 0; i < known_count; i++)
        if (known[i].address == address)
            return &known[i].place;
    return NULL;
}

static struct source_place *add_place(uintptr_t address, struct source_place place)
{
    if (known_count == MOST_PLACES)
        return NULL;
    known[known_count] = (struct known){place, address};
    return &known[known_count++].place;
}

static const struct link_map *module_of(uintptr_t address, Dl_info *info)
{
    struct link_map *module = NULL;

    return dladdr1((void *)(address - 1), info, (void **)&module, RTLD_DL_LINKMAP) ? module : NULL;
}

static const char *name_from_symbols(uintptr_t address, const Dl_info *info)
{
    char *name = text + text_used;

    if (text_used + LONGEST_NAME > TEXT_SIZE)
        return "";
    if (!smpk_symbol_at((char *)address - 1, name, LONGEST_NAME, &(size_t){0}))
        smpk_demangle(info->dli_sname ?: "", name, LONGEST_NAME);
    text_used += strlen(name) + 1;
    return name;
}

static enum place_kind kind_of(const struct source_place *place)
{
    if (!strncmp(place->function, "smpk_", strlen("smpk_")) ||
        !strncmp(place->line, __FILE__, sizeof __FILE__ - sizeof "source/source.c"))
        return PLACE_KERNEL;
    if (!*place->line)
        return PLACE_WITHOUT_LINE;
    return strstr(place->line, "/include/") && strstr(place->line, "/c++/") ? PLACE_IN_STD
                                                                            : PLACE_WITH_LINE;
}

static char *take_line(char **rest)
{
    char *line = *rest;

    *rest += strcspn(line, "\n");
    if (**rest)
        *(*rest)++ = '\0';
    return line;
}

/* addr2line gives "file:number", perhaps with a remark after it, or has a '?' for either part. */
static const char *tidy(char *line)
{
    char *number = strrchr(line, ':');

    if (!number || line[0] == '?' || number[1] == '?' || number[1] == '0')
        return "";
    number[strcspn(number, " ")] = '\0';
    return line;
}

static void read_answer(char **rest, struct source_place *place)
{
    take_line(rest);
    for (bool is_innermost = true; place && **rest && **rest != '0'; is_innermost = false) {
        const char *function = take_line(rest);

        if (!is_innermost) {
            struct source_place *outer = add_place(0, *place);

            place->inlined_in = outer;
            if (!(place = outer))
                return;
        }
        place->line = tidy(take_line(rest));
        if (*function != '?' && *place->line) /* with no line it guesses */
            place->function = function;
        place->kind = kind_of(place);
    }
}

static void ask(const struct link_map *module, struct source_place **places, size_t count)
{
    static char program[PATH_MAX];
    uintptr_t offsets[MOST_ASKED];
    char *rest = text + text_used;

    if (!count || text_used == TEXT_SIZE)
        return;
    arch_syscall(SYS_readlinkat, AT_FDCWD, (long)"/proc/self/exe", (long)program, PATH_MAX - 1);
    for (size_t i = 0; i < count; i++)
        offsets[i] = places[i]->offset;
    text_used += smpk_addr2line(*module->l_name ? module->l_name : program, offsets, count, rest,
                                TEXT_SIZE - 1 - text_used);
    text[text_used++] = '\0';
    for (size_t i = 0; i < count; i++)
        read_answer(&rest, places[i]);
}

static void look_up_module(const struct link_map *module, const uintptr_t *addresses, size_t count)
{
    const char *name = *module->l_name ? module->l_name : program_invocation_short_name;
    struct source_place *asked[MOST_ASKED];
    size_t asked_count = 0;

    for (const uintptr_t *at = addresses; at < addresses + count && asked_count < MOST_ASKED;
         at++) {
        Dl_info info;

        if (!*at || recall(*at) || module_of(*at, &info) != module)
            continue;

        /* Inside the call, since what follows it may belong to another line. */
        struct source_place *place =
            add_place(*at, (struct source_place){PLACE_SYSTEM, name_from_symbols(*at, &info), "",
                                                 name, *at - 1 - module->l_addr, NULL});
        if (place && !smpk_library_contains(*at)) {
            place->kind = kind_of(place);
            asked[asked_count++] = place;
        }
    }
    ask(module, asked, asked_count);
}

void smpk_source_prepare(const uintptr_t *addresses, size_t count)
{
    if (known_count > MOST_PLACES / 2 || text_used > TEXT_SIZE / 2)
        known_count = text_used = 0;
    for (size_t i = 0; i < count; i++) {
        const struct link_map *module =
            addresses[i] && !recall(addresses[i]) ? module_of(addresses[i], &(Dl_info){0}) : NULL;

        if (module)
            look_up_module(module, addresses + i, count - i);
    }
}

const struct source_place *smpk_source_find(uintptr_t address)
{
    if (!address)
        return &nowhere;
    if (!recall(address))
        smpk_source_prepare(&address, 1);
    return recall(address) ?: &nowhere;
}

const struct source_place *smpk_source_best(const uintptr_t *addresses, size_t count)
{
    const struct source_place *best = NULL;

    smpk_source_prepare(addresses, count);
    for (size_t i = 0; i < count; i++)
        for (const struct source_place *p = smpk_source_find(addresses[i]); p; p = p->inlined_in)
            if (p->kind > (best ? best->kind : PLACE_SYSTEM))
                best = p;
    return best;
}
