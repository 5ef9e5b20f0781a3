#include "place.h"

#include "host.h"

#include <dlfcn.h>
#include <string.h>
#include <sys/auxv.h>
#include <unwind.h>

enum { MAX_RANGES = 64 };

static struct range {
    uintptr_t start, size;
} system_code[MAX_RANGES];
static int range_count;

struct survey {
    void *malloc, *asan;
    bool asan_is_in_program;
};

/* All other code, the user's shared libraries included, is the program's. */
static bool has_system_name(const char *path)
{
    static const char *const prefixes[] = {
        "libc.so", "ld-linux",    "linux-vdso", "libgcc_s.",  "libstdc++.", "libc++",     "libnss_",
        "libasan", "libclang_rt", "libubsan",   "vgpreload_", "libcmocka.", "libatomic.", "liblsan",
    };
    const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;

    for (size_t i = 0; i < sizeof prefixes / sizeof *prefixes; i++)
        if (!strncmp(name, prefixes[i], strlen(prefixes[i])))
            return true;
    return false;
}

static int survey_module(struct dl_phdr_info *module, size_t size, void *data)
{
    struct survey *survey = data;

    (void)size;
    if ((uintptr_t)module->dlpi_phdr == getauxval(AT_PHDR)) {
        survey->asan_is_in_program = smpk_module_contains(module, survey->asan);
        return 0;
    }
    if (!has_system_name(module->dlpi_name) && !smpk_module_contains(module, survey->malloc))
        return 0;
    for (int i = 0; i < module->dlpi_phnum && range_count < MAX_RANGES; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];

        if (segment->p_type == PT_LOAD && (segment->p_flags & PF_X))
            system_code[range_count++] =
                (struct range){module->dlpi_addr + segment->p_vaddr, segment->p_memsz};
    }
    return 0;
}

bool smpk_place_is_system(uintptr_t pc)
{
    for (int i = 0; i < range_count; i++)
        if (pc - system_code[i].start < system_code[i].size)
            return true;
    return false;
}

/* The walk from the interrupted frame out to the program's call. */
struct walk {
    uintptr_t interrupted_pc;
    int frame_limit;
    int frames; /* 0 until the interrupted one is found */
    uintptr_t return_address, caller_sp;
};

static _Unwind_Reason_Code visit_frame(struct _Unwind_Context *frame, void *data)
{
    struct walk *walk = data;
    uintptr_t pc = _Unwind_GetIP(frame);

    if (!walk->frames) {
        walk->frames = pc == walk->interrupted_pc;
    } else if (!smpk_place_is_system(pc)) {
        walk->return_address = pc;
        walk->caller_sp = _Unwind_GetCFA(frame);
        return _URC_END_OF_STACK;
    } else if (++walk->frames > walk->frame_limit) {
        return _URC_END_OF_STACK;
    }
    return _URC_NO_REASON;
}

static struct walk walk_to_program(uintptr_t pc, int frame_limit)
{
    struct walk walk = {.interrupted_pc = pc, .frame_limit = frame_limit};

    _Unwind_Backtrace(visit_frame, &walk);
    return walk;
}

const char *smpk_place_survey(void)
{
    extern void __asan_init(void) __attribute__((weak));
    static struct survey survey;

    /* Once is enough: these libraries are loaded with the program. */
    if (!range_count) {
        survey = (struct survey){dlsym(RTLD_DEFAULT, "malloc"),
                                 __asan_init ? dlsym(RTLD_DEFAULT, "__asan_get_report_pc") : NULL,
                                 false};
        dl_iterate_phdr(survey_module, &survey);
        walk_to_program(0, 0); /* the unwinder's first use is not async-signal-safe */
    }
    if (survey.asan_is_in_program || (__asan_init && !survey.asan))
        return "ASan's runtime is linked statically, so its locks cannot be told from the "
               "program's code: link with -shared-libasan (clang) or without -static-libasan (gcc)";
    return NULL;
}

/*
 * A function that the program called, and that has no frame, has called nothing and so taken no
 * lock. That covers memset and its kin, in which a thread can spend all its time.
 */
bool smpk_place_is_safe(const ucontext_t *context)
{
    uintptr_t arguments[2];

    if (!smpk_place_is_system(arch_pc(context)))
        return true;
    if (arch_restarted_syscall(context, arguments) >= 0)
        return false;

    struct walk walk = walk_to_program(arch_pc(context), 1);
    return walk.return_address && arch_is_frameless(context, walk.caller_sp);
}

/* Sure but drastic, so it is kept for a thread that will never run again. */
__attribute__((no_sanitize_address)) void smpk_place_evict_on_return(ucontext_t *context)
{
    struct walk walk = walk_to_program(arch_pc(context), 256);
    uintptr_t *link_register = arch_link_register(context);

    if (!walk.return_address || walk.return_address == (uintptr_t)smpk_arch_evicted)
        return;
    if (link_register && *link_register == walk.return_address)
        *link_register = (uintptr_t)smpk_arch_evicted;

    /* The call's own copy is the one nearest to the caller's frame. */
    for (uintptr_t *slot = (uintptr_t *)walk.caller_sp - 1; (uintptr_t)slot >= arch_sp(context);
         slot--) {
        if (*slot == walk.return_address) {
            *slot = (uintptr_t)smpk_arch_evicted;
            return;
        }
    }
}
