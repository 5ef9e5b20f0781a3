#include "print.h"

#include "hal_posix/cpu/run.h"
#include "hal_posix/libc/trap.h"
#include "hal_posix/linux/symbols.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void smpk_print(const char *format, ...)
{
    char line[256];
    va_list list;

    va_start(list, format);
    vsnprintf(line, sizeof line, format, list);
    va_end(list);
    smpk_hal_print(line);
}

void smpk_print_text(const char *text, size_t most)
{
    for (const unsigned char *at = (const unsigned char *)text; *at && most; at++, most--)
        smpk_print(*at < ' ' || *at == 0x7F ? "\\x%02x" : "%c", *at);
}

void smpk_print_who(int pid, const char *name, uintptr_t entry)
{
    char function[64];

    smpk_print("thread %d", pid);
    if (*name) {
        smpk_print(" \"");
        smpk_print_text(name, SIZE_MAX);
        smpk_print("\"");
    } else if (smpk_symbol_at((void *)entry, function, sizeof function, &(size_t){0})) {
        smpk_print(" (%s)", function);
    }
}

void smpk_print_place(const struct source_place *place)
{
    const char *slash = strrchr(place->module, '/');

    if (*place->line) {
        smpk_print_text(place->line, SIZE_MAX);
        smpk_print(", in ");
        smpk_print_text(place->function, 120);
    } else if (*place->function && place->kind != PLACE_SYSTEM) {
        smpk_print_text(place->function, 120);
        smpk_print(" (build with -g for the line)");
    } else {
        smpk_print_text(slash ? slash + 1 : place->module, SIZE_MAX);
        smpk_print("+%#" PRIxPTR "%s", place->offset, *place->function ? ", in " : "");
        smpk_print_text(place->function, 120);
    }
}

static bool is_start_up(const struct source_place *place)
{
    return place->kind <= PLACE_SYSTEM || !strcmp(place->function, "_start");
}

void smpk_print_backtrace(const uintptr_t *addresses, size_t count)
{
    if (smpk_this_run.is_brief)
        return;
    smpk_source_prepare(addresses, count);
    while (count > 1 && is_start_up(smpk_source_find(addresses[count - 1])))
        count--;
    for (size_t i = 0; i < count; i++) {
        /* Of a call into the C library, only what the program called. */
        if (i + 1 < count && smpk_source_find(addresses[i])->kind == PLACE_SYSTEM &&
            smpk_source_find(addresses[i + 1])->kind == PLACE_SYSTEM)
            continue;
        for (const struct source_place *p = smpk_source_find(addresses[i]); p; p = p->inlined_in) {
            if (p->kind == PLACE_KERNEL)
                continue;
            smpk_print("    at ");
            smpk_print_place(p);
            smpk_print("\n");
        }
    }
}

struct walk {
    uintptr_t faulted_at, addresses[BACKTRACE_FRAMES];
    size_t count;
};

static _Unwind_Reason_Code note_frame(struct _Unwind_Context *frame, void *data)
{
    struct walk *walk = data;
    uintptr_t pc = _Unwind_GetIP(frame);

    if (walk->count)
        walk->addresses[walk->count++] = pc;
    else if (pc == walk->faulted_at)
        walk->addresses[walk->count++] = pc + 1; /* as if it were a call's return address */
    return walk->count < BACKTRACE_FRAMES ? _URC_NO_REASON : _URC_END_OF_STACK;
}

void smpk_print_crash_backtrace(const ucontext_t *context)
{
    struct walk walk = {.faulted_at = arch_pc(context)};

    smpk_unwind_safely(note_frame, &walk);
    if (!walk.count || walk.faulted_at < 4096) { /* a call through a null pointer */
        walk.addresses[0] = walk.faulted_at < 4096 ? arch_leaf_return_address(context) : 0;
        walk.count = 1;
    }
    smpk_print_backtrace(walk.addresses, walk.count);
}
