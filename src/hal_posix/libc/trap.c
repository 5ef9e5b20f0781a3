/* The trap replaces the call's return address, which the unwinder finds. */
#include "trap.h"

#include "hal_posix/context/context.h"
#include "hal_posix/cpu/clock.h"
#include "library.h"

#include <dlfcn.h>
#include <gnu/lib-names.h>
#include <unwind.h>

/* These keep or read their return address, or call the program, which may throw through them. */
static const char *const spared_names[] = {
    "_setjmp",     "setjmp",     "__sigsetjmp",     "getcontext",   "setcontext",
    "swapcontext", "vfork",      "clone",           "dlopen",       "dlmopen",
    "dlsym",       "dlvsym",     "dl_iterate_phdr", "backtrace",    "mcount",
    "_mcount",     "__fentry__", "qsort",           "qsort_r",      "bsearch",
    "lfind",       "lsearch",    "tsearch",         "tfind",        "tdelete",
    "twalk",       "twalk_r",    "tdestroy",        "pthread_once", "call_once",
    "ftw",         "nftw",       "scandir",         "exit",         "__call_tls_dtors",
};
#define SPARED_COUNT (sizeof spared_names / sizeof *spared_names)
static void *spared[2 * SPARED_COUNT]; /* glibc's, and a sanitizer's in front of them */

/* A callback may make a call of its own, so they nest. The innermost is last. */
enum { MOST_TRAPS = 4 };
static _Thread_local struct trap {
    uintptr_t caller_sp, return_address;
    uintptr_t *places[2]; /* where that was replaced: on the stack, and in a saved register */
} traps[MOST_TRAPS];
static _Thread_local int trap_count;

void smpk_trap_prepare(void)
{
    void *libc = dlopen(LIBC_SO, RTLD_LAZY | RTLD_NOLOAD);

    for (size_t i = 0; libc && i < SPARED_COUNT; i++) {
        spared[2 * i] = dlsym(libc, spared_names[i]);
        spared[2 * i + 1] = dlsym(RTLD_DEFAULT, spared_names[i]);
    }
    if (libc)
        dlclose(libc);
    dlerror(); /* not every processor has them all */
}

/* The walk from the interrupted frame out to the program's call. */
struct walk {
    uintptr_t interrupted_pc;
    uintptr_t outermost_pc; /* in the library; 0 until the handler's own frames are passed */
    bool reads_stack;
    struct trap found;
};

static _Unwind_Reason_Code visit_frame(struct _Unwind_Context *frame, void *data)
{
    struct walk *walk = data;
    uintptr_t pc = _Unwind_GetIP(frame);

    if (!walk->outermost_pc && pc != walk->interrupted_pc)
        return _URC_NO_REASON;
    if (smpk_library_contains(pc)) {
        walk->reads_stack |= smpk_library_reads_stack(pc);
        walk->outermost_pc = walk->outermost_pc ? pc - 1 : pc;
        return _URC_NO_REASON;
    }
    if (walk->outermost_pc && smpk_library_function_at(pc - 1))
        walk->found = (struct trap){_Unwind_GetCFA(frame), pc, {NULL}};
    return _URC_END_OF_STACK;
}

/* Some of glibc's assembly describes its frames wrongly, and then the unwinder faults. */
static _Thread_local void **escape;

LEAVES_FAULT void smpk_trap_escape_fault(void)
{
    if (escape)
        __builtin_longjmp(escape, 1);
}

void smpk_unwind_safely(_Unwind_Trace_Fn visit, void *data)
{
    void *way_out[5];
    uint64_t blocked = host_sigmask(SIG_UNBLOCK, signal_bit(SIGSEGV));

    escape = way_out;
    if (!__builtin_setjmp(way_out))
        _Unwind_Backtrace(visit, data);
    escape = NULL;
    host_sigmask(SIG_SETMASK, blocked);
}

static bool can_bear_trap(const struct walk *walk)
{
    const struct host_stack *stack = &smpk_hal_current->stack;
    void *function = smpk_library_function_at(walk->outermost_pc);

    for (size_t i = 0; i < 2 * SPARED_COUNT; i++)
        if (function == spared[i])
            return false;

    /* A debugger's backtrace would end at it, and the program's own stacks do not nest. */
    return !walk->reads_stack && !smpk_host_clock_is_traced() &&
           walk->found.caller_sp - (uintptr_t)stack->lowest <= stack->size;
}

__attribute__((no_sanitize_address)) static bool replace_return_address(ucontext_t *context,
                                                                        struct trap *trap)
{
    uintptr_t *link_register = arch_link_register(context);
    bool replaced = link_register && *link_register == trap->return_address;

    if (replaced)
        *(trap->places[1] = link_register) = (uintptr_t)smpk_arch_trap;

    /* The call's own copy is the nearest to the caller's frame, and on x86 right next to it. */
    for (uintptr_t *slot = (uintptr_t *)trap->caller_sp - 1; (uintptr_t)slot >= arch_sp(context);
         slot--) {
        if (*slot == trap->return_address) {
            *(trap->places[0] = slot) = (uintptr_t)smpk_arch_trap;
            return true;
        }
        if (!link_register)
            break;
    }
    return replaced;
}

bool smpk_trap_set(ucontext_t *context, bool is_doomed)
{
    struct walk walk = {.interrupted_pc = arch_pc(context)};

    smpk_unwind_safely(visit_frame, &walk);
    if (walk.found.return_address == (uintptr_t)smpk_arch_trap)
        return true;
    if (!walk.found.return_address || !(is_doomed || can_bear_trap(&walk)))
        return false;

    /* Any that is no further out than this one was jumped over. */
    while (trap_count && traps[trap_count - 1].caller_sp <= walk.found.caller_sp)
        trap_count--;
    if (trap_count == MOST_TRAPS || !replace_return_address(context, &walk.found))
        return false;
    traps[trap_count++] = walk.found;
    return true;
}

uintptr_t smpk_trap_sprung(uintptr_t caller_sp)
{
    bool was_masked = smpk_hal_mask();

    while (traps[--trap_count].caller_sp != caller_sp)
        continue;

    uintptr_t return_address = traps[trap_count].return_address;
    smpk_hal_restore(was_masked);
    return return_address;
}

__attribute__((no_sanitize_address)) void smpk_trap_remove_all(void)
{
    bool was_masked = smpk_hal_mask();

    for (; trap_count; trap_count--) {
        const struct trap *trap = &traps[trap_count - 1];

        for (int i = 0; i < 2; i++)
            if ((void *)trap->places[i] > __builtin_frame_address(0) &&
                *trap->places[i] == (uintptr_t)smpk_arch_trap)
                *trap->places[i] = trap->return_address;
    }
    smpk_hal_restore(was_masked);
}
