/* What code built with smpkernel-preempt shows of itself, while a check is watching. */
#ifndef SMPK_HAL_POSIX_SEEDED_WATCHER_H
#define SMPK_HAL_POSIX_SEEDED_WATCHER_H

#include "kernel/hal.h"

__extension__ typedef unsigned __int128 word128;

/* Where a hook returns to, and the stack pointer there. */
struct caller {
    const void *site;
    uintptr_t sp;
};

#define CALLER ((struct caller){__builtin_return_address(0), (uintptr_t)__builtin_dwarf_cfa()})

enum { ACCESS_READ = 0, ACCESS_WRITE = 1, ACCESS_ATOMIC = 2, ACCESS_VOLATILE = 4 };

struct atomic_step {
    enum { ATOMIC_LOAD, ATOMIC_STORE, ATOMIC_UPDATE, ATOMIC_FAILED_SWAP, ATOMIC_FENCE } kind;
    int order; /* an __ATOMIC_ constant */
    const volatile void *address;
    size_t size;
    word128 found, wanted;
};

/* What a library may say of itself, in ThreadSanitizer's words. */
enum annotation { SAYS_ACQUIRE, SAYS_RELEASE, SAYS_IGNORE, SAYS_HEED, SAYS_BENIGN, SAYS_UNMAPPED };

/* Any thread may call these, at any time. None switches threads. */
struct watcher {
    void (*enters)(struct caller function, const void *called_from);
    void (*leaves)(void);
    void (*block)(struct caller caller);
    void (*access)(const volatile void *address, size_t size, unsigned flags, struct caller caller);

    /* The same from a string function, whose caller may be any code. */
    void (*range)(const volatile void *address, size_t size, unsigned flags, struct caller caller);

    /* Returns what a load is to give, or what a store is to leave in memory. */
    word128 (*atomic)(const struct atomic_step *step, struct caller caller);
    bool (*swap_fails)(void); /* a weak one, that would have succeeded */
    void (*says)(enum annotation what, const volatile void *address, size_t size);

    void (*allocated)(void *block, size_t size, struct caller caller);
    bool (*keeps)(void *block, size_t size,
                  struct caller caller); /* if so, it is not to be freed yet */
};

/* NULL if none is. */
extern const struct watcher *smpk_watcher;

#endif
