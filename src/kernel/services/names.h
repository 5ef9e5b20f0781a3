/* Objects that are opened by name. The names are the kernel's own, not the host's. */
#ifndef SMPK_KERNEL_SERVICES_NAMES_H
#define SMPK_KERNEL_SERVICES_NAMES_H

#include "index.h"
#include "kernel/core/wait.h"

enum name_space { NAMED_SEMAPHORE, NAMED_QUEUE };

/* The first member of such an object. It lives until it is both unlinked and closed by all. */
struct named {
    struct index_node by_address;
    struct index_node by_name; /* until it is unlinked */
    const char *name;          /* NULL once unlinked */
    enum name_space space;
    unsigned opens;
    unsigned opens_in_run; /* those that end with the run */
    bool made_in_run;
};

/* Unlocked. A zeroed object of `size` bytes with a copy of `name`, or NULL. */
struct named *smpk_named_new(enum name_space space, const char *name, size_t size);

/*
 * Unlocked. Opens `name` under O_CREAT and O_EXCL in `flags`. If it does not exist, `make` is
 * called, unlocked, for a new object or an errno. Returns an errno.
 */
int smpk_named_open(enum name_space space, const char *name, int flags,
                    int (*make)(const char *name, void *how, struct named **made), void *how,
                    struct named **opened);

/* Locked. Whether `object`, which may point anywhere, is open. */
bool smpk_named_is_open(enum name_space space, const struct named *object);

/* Locked. Returns the object if the caller is now to smpk_hal_free it, else NULL. */
struct named *smpk_named_close(struct named *object);

/* Unlocked. Returns an errno. */
int smpk_named_unlink(enum name_space space, const char *name);

#endif
