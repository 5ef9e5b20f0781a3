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
    bool reads_stack;
} system_code[MAX_RANGES], libc_code;
static int range_count;

/* A thread can spend all its time in these. Called by the program itself, they are safe places. */
static const char *const leaf_names[] = {"memset", "memcpy",  "memmove", "memcmp", "memchr",
                                         "strlen", "strnlen", "strcmp",  "strchr", "strcpy"};
#define LEAF_COUNT (sizeof leaf_names / sizeof *leaf_names)
static void *leaves[LEAF_COUNT];

extern const char __start_smpk_library[] __attribute__((weak, visibility("hidden")));
extern const char __stop_smpk_library[] __attribute__((weak, visibility("hidden")));

struct survey {
    void *malloc, *asan;
    bool asan_is_in_program, has_tsan;
};

/* All other code, the user's shared libraries included, is the program's. */
static const char *const stack_readers[] = {"ld-linux", "libgcc_s.",  "libstdc++.",
                                            "libc++",   "libunwind.", NULL};
static const char *const others[] = {"libc.so",     "linux-vdso", "libnss_",    "libasan",
                                     "libclang_rt", "libubsan",   "vgpreload_", "libcmocka.",
                                     "libatomic.",  "liblsan",    NULL};

static bool has_prefix(const char *path, const char *const *prefixes)
{
    const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;

    for (; *prefixes; prefixes++)
        if (!strncmp(name, *prefixes, strlen(*prefixes)))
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
    if (!has_prefix(module->dlpi_name, stack_readers) && !has_prefix(module->dlpi_name, others) &&
        !smpk_module_contains(module, survey->malloc))
        return 0;
    for (int i = 0; i < module->dlpi_phnum && range_count < MAX_RANGES; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];

        if (segment->p_type != PT_LOAD || !(segment->p_flags & PF_X))
            continue;
        system_code[range_count++] =
            (struct range){module->dlpi_addr + segment->p_vaddr, segment->p_memsz,
                           has_prefix(module->dlpi_name, stack_readers)};
        if (strstr(module->dlpi_name, "/" LIBC_SO))
            libc_code = system_code[range_count - 1];
    }
    return 0;
}

bool smpk_library_is_libc(uintptr_t pc)
{
    return pc - libc_code.start < libc_code.size;
}

static const struct range *range_of(uintptr_t pc)
{
    for (int i = 0; i < range_count; i++)
        if (pc - system_code[i].start < system_code[i].size)
            return &system_code[i];
    return NULL;
}

bool smpk_library_contains(uintptr_t pc)
{
    return range_of(pc) != NULL;
}

bool smpk_library_reads_stack(uintptr_t pc)
{
    return range_of(pc) && range_of(pc)->reads_stack;
}

void *smpk_library_function_at(uintptr_t pc)
{
    return _Unwind_FindEnclosingFunction((void *)(pc + 1));
}

/* glibc writes these in assembly, with no frame and no lock. A sanitizer's versions have both. */
static void find_leaves(void)
{
    void *libc = dlopen(LIBC_SO, RTLD_LAZY | RTLD_NOLOAD);

    for (size_t i = 0; libc && i < LEAF_COUNT; i++)
        leaves[i] = smpk_library_function_at((uintptr_t)dlsym(libc, leaf_names[i]));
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
    static struct survey survey;

    /* Once is enough: these libraries are loaded with the program. */
    if (!range_count) {
        survey.malloc = dlsym(RTLD_NEXT, "malloc");
        survey.asan = under_asan() ? dlsym(RTLD_DEFAULT, "__asan_get_report_pc") : NULL;
        system_code[range_count++] =
            (struct range){(uintptr_t)__start_smpk_library,
                           (size_t)(__stop_smpk_library - __start_smpk_library), false};
        dl_iterate_phdr(survey_module, &survey);
        survey.has_tsan = dlsym(RTLD_DEFAULT, "__tsan_create_fiber");
        dlerror();
        find_leaves();
        _Unwind_Backtrace(stop_at_once, NULL); /* its first use is not async-signal-safe */
    }
    if (survey.has_tsan)
        return "the program has ThreadSanitizer, which cannot follow the kernel's threads: leave "
               "out "
               "-fsanitize=thread, and use smpkernel-preempt with SMPK_CHECK=races";
    if (survey.asan_is_in_program || (under_asan() && !survey.asan))
        return "ASan's runtime is linked statically, so its locks cannot be told from the "
               "program's code: link with -shared-libasan (clang) or without -static-libasan (gcc)";
    return NULL;
}

__attribute__((no_sanitize_address)) bool smpk_library_is_safe(const ucontext_t *context)
{
    if (!smpk_library_contains(arch_pc(context)))
        return true;

    void *function = smpk_library_function_at(arch_pc(context));
    for (size_t i = 0; function && i < LEAF_COUNT; i++)
        if (function == leaves[i])
            return !smpk_library_contains(arch_leaf_return_address(context));
    return false;
}
