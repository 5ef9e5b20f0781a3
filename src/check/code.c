#include "code.h"

#include "hal_posix/linux/calls.h"
#include "table.h"

#include <unwind.h>

enum { MOST_MODULES = 64 };

static struct range {
    uintptr_t start, size;
} watched[MOST_MODULES];
static unsigned watched_count;

bool smpk_code_is_watched(const void *site)
{
    for (unsigned i = 0; i < watched_count; i++)
        if ((uintptr_t)site - watched[i].start < watched[i].size)
            return true;
    return false;
}

static int note_segment(struct dl_phdr_info *module, size_t size, void *site)
{
    (void)size;
    for (int i = 0; i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        struct range range = {module->dlpi_addr + segment->p_vaddr, segment->p_memsz};

        if (segment->p_type == PT_LOAD && (uintptr_t)site - range.start < range.size) {
            watched[watched_count++] = range;
            return 1;
        }
    }
    return 0;
}

void smpk_code_note(const void *site)
{
    if (!smpk_code_is_watched(site) && watched_count < MOST_MODULES)
        dl_iterate_phdr(note_segment, (void *)site);
}

struct walk {
    uintptr_t site, *addresses;
    size_t count, most;
    struct frame frame;
};

static _Unwind_Reason_Code find_frame(struct _Unwind_Context *context, void *data)
{
    static const int kept[] = {ARCH_KEPT_REGISTERS};
    struct walk *walk = data;

    if (walk->frame.sp) {
        walk->frame.end = _Unwind_GetCFA(context);
        return _URC_END_OF_STACK;
    }
    if (_Unwind_GetIP(context) == walk->site) {
        walk->frame.sp = _Unwind_GetCFA(context);
        for (size_t i = 0; i < sizeof kept / sizeof *kept; i++)
            walk->frame.registers =
                hash_of(walk->frame.registers + _Unwind_GetGR(context, kept[i]));
    }
    return _URC_NO_REASON;
}

struct frame smpk_code_frame(const void *site)
{
    struct walk walk = {.site = (uintptr_t)site};

    _Unwind_Backtrace(find_frame, &walk);
    return walk.frame.end ? walk.frame : (struct frame){0};
}

static _Unwind_Reason_Code note_address(struct _Unwind_Context *context, void *data)
{
    struct walk *walk = data;

    if (walk->count || _Unwind_GetIP(context) == walk->site)
        walk->addresses[walk->count++] = _Unwind_GetIP(context);
    return walk->count < walk->most ? _URC_NO_REASON : _URC_END_OF_STACK;
}

size_t smpk_code_backtrace(const void *site, uintptr_t *addresses, size_t most)
{
    struct walk walk = {.site = (uintptr_t)site, .addresses = addresses, .most = most};

    _Unwind_Backtrace(note_address, &walk);
    addresses[0] = (uintptr_t)site;
    return walk.count ? walk.count : 1;
}
