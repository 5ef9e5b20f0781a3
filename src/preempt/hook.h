/* What the files of smpkernel-preempt share. */
#ifndef SMPK_PREEMPT_HOOK_H
#define SMPK_PREEMPT_HOOK_H

#include "hal_posix/seeded/machine.h"

/* A shared library has its own copy of the hooks, and may be loaded by a program with no kernel. */
#pragma weak smpk_hal_seeded
#pragma weak smpk_seeded_step
#pragma weak smpk_watcher
#pragma weak smpk_preempt_sees_accesses

/* Linking hooks.c takes these files too, wherever the library stands among the objects. */
extern const char smpk_preempt_atomics, smpk_preempt_annotations, smpk_preempt_guards;

#define IS_SEEDED (&smpk_hal_seeded && smpk_hal_seeded)

/* Read once, since a watch may end at any call. */
static inline __attribute__((always_inline)) const struct watcher *watcher(void)
{
    return &smpk_watcher ? smpk_watcher : NULL;
}

#define TELL(what, ...)                         \
    do {                                        \
        const struct watcher *told = watcher(); \
                                                \
        if (__builtin_expect(told != NULL, 0))  \
            told->what(__VA_ARGS__);            \
    } while (0)

/* Only compiled code calls these, so no header declares them. */
#define HOOK(type, name, ...) \
    type name(__VA_ARGS__);   \
    type name(__VA_ARGS__)

/* The program, or a library of its own, may have the same. */
#define WEAK_HOOK(type, name, ...)                \
    __attribute__((weak)) type name(__VA_ARGS__); \
    type name(__VA_ARGS__)

#define UNUSED __attribute__((unused))

#endif
