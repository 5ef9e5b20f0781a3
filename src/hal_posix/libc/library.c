#include "library.h"

#include "hal_posix/linux/calls.h"

#include <dlfcn.h>
#include <gnu/lib-names.h>
#include <string.h>
#include <sys/auxv.h>
#include <unwind.h>

enum { MAX_RANGES = 64 };

static struct range {
    uintptr_t start, size;
} system_code[MAX_RANGES], libc_code;
static int range_count;

/* A thread can spend all its time in these. Called by the program itself, they are safe places. */
static const char *const leaf_names[] = {"memset", "memcpy",  "memmove", "memcmp", "memchr",
                                         "strlen", "strnlen", "strcmp",  "strchr", "strcpy"};
#define LEAF_COUNT (sizeof leaf_names / sizeof *leaf_names)
static void *leaves[LEAF_COUNT];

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

        if (segment->p_type != PT_LOAD || !(segment->p_flags & PF_X))
            continue;
        system_code[range_count++] =
            (struct range){module->dlpi_addr + segment->p_vaddr, segment->p_memsz};
        if (strstr(module->dlpi_name, "/" LIBC_SO))
            libc_code = system_code[range_count - 1];
    }
    return 0;
}

bool smpk_library_is_libc(uintptr_t pc)
{
    return pc - libc_code.start < libc_code.size;
}

bool smpk_library_contains(uintptr_t pc)
{
    for (int i = 0; i < range_count; i++)
        if (pc - system_code[i].start < system_code[i].size)
            return true;
    return false;
}

/* The start of the function that holds `pc`, or NULL. It only searches a table. */
static void *function_at(uintptr_t pc)
{
    return _Unwind_FindEnclosingFunction((void *)(pc + 1));
}

/* glibc writes these in assembly, with no frame and no lock. A sanitizer's versions have both. */
static void find_leaves(void)
{
    void *libc = dlopen(LIBC_SO, RTLD_LAZY | RTLD_NOLOAD);

    for (size_t i = 0; libc && i < LEAF_COUNT; i++)
        leaves[i] = function_at((uintptr_t)dlsym(libc, leaf_names[i]));
    if (libc)
        dlclose(libc);
}

static _Unwind_Reason_Code stop_at_once(struct _Unwind_Context *frame, void *data)
{
    (void)frame, (void)data;
    return _URC_END_OF_STACK;
}

const char *smpk_library_survey(void)
{
    extern void __asan_init(void) __attribute__((weak));
    static struct survey survey;

    /* Once is enough: these libraries are loaded with the program. */
    if (!range_count) {
        survey.malloc = dlsym(RTLD_DEFAULT, "malloc");
        survey.asan = __asan_init ? dlsym(RTLD_DEFAULT, "__asan_get_report_pc") : NULL;
        dl_iterate_phdr(survey_module, &survey);
        find_leaves();
        _Unwind_Backtrace(stop_at_once, NULL); /* its first use is not async-signal-safe */
    }
    if (survey.asan_is_in_program || (__asan_init && !survey.asan))
        return "ASan's runtime is linked statically, so its locks cannot be told from the "
               "program's code: link with -shared-libasan (clang) or without -static-libasan (gcc)";
    return NULL;
}

__attribute__((no_sanitize_address)) bool smpk_library_is_safe(const ucontext_t *context)
{
    if (!smpk_library_contains(arch_pc(context)))
        return true;

    void *function = function_at(arch_pc(context));
    for (size_t i = 0; function && i < LEAF_COUNT; i++)
        if (function == leaves[i])
            return !smpk_library_contains(arch_leaf_return_address(context));
    return false;
}

/* The walk from the interrupted frame out to the program's call. */
struct walk {
    uintptr_t interrupted_pc;
    bool passed_handler;
    uintptr_t return_address, caller_sp;
};

static _Unwind_Reason_Code visit_frame(struct _Unwind_Context *frame, void *data)
{
    struct walk *walk = data;
    uintptr_t pc = _Unwind_GetIP(frame);

    walk->passed_handler |= pc == walk->interrupted_pc;
    if (!walk->passed_handler || smpk_library_contains(pc))
        return _URC_NO_REASON;
    if (function_at(pc - 1)) {
        walk->return_address = pc;
        walk->caller_sp = _Unwind_GetCFA(frame);
    }
    return _URC_END_OF_STACK;
}

/* Some of glibc's assembly describes its frames wrongly, and then the unwinder faults. */
static _Thread_local void **escape;

void smpk_library_escape_fault(void)
{
    if (escape)
        __builtin_longjmp(escape, 1);
}

static void walk_to_program(struct walk *walk)
{
    void *way_out[5];
    uint64_t blocked = host_sigmask(SIG_UNBLOCK, signal_bit(SIGSEGV));

    escape = way_out;
    if (!__builtin_setjmp(way_out))
        _Unwind_Backtrace(visit_frame, walk);
    escape = NULL;
    host_sigmask(SIG_SETMASK, blocked);
}

/* Sure but drastic, so it is kept for a thread that will never run again. */
__attribute__((no_sanitize_address)) bool smpk_library_evict_on_return(ucontext_t *context)
{
    struct walk walk = {.interrupted_pc = arch_pc(context)};
    uintptr_t *link_register = arch_link_register(context);
    bool found = false;

    walk_to_program(&walk);
    if (!walk.return_address || walk.return_address == (uintptr_t)smpk_arch_evicted)
        return walk.return_address != 0;
    if (link_register && *link_register == walk.return_address) {
        *link_register = (uintptr_t)smpk_arch_evicted;
        found = true;
    }

    /* The call's own copy is the one nearest to the caller's frame. */
    for (uintptr_t *slot = (uintptr_t *)walk.caller_sp - 1; (uintptr_t)slot >= arch_sp(context);
         slot--) {
        if (*slot == walk.return_address) {
            *slot = (uintptr_t)smpk_arch_evicted;
            return true;
        }
    }
    return found;
}
