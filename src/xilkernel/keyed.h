/* Tables of objects that are found by key: message queues and shared memory. */
#ifndef SMPK_XILKERNEL_KEYED_H
#define SMPK_XILKERNEL_KEYED_H

#include "xil.h"

/* The first member of such an object, which comes from smpk_hal_alloc. */
struct keyed {
    key_t key;
};

/* An id is an index into `objects`, where NULL is a free place. */
struct keyed_table {
    struct keyed *objects[SMALL_TABLE_SIZE];
};

/* How to make an object of one kind. */
struct keyed_maker {
    /* Unlocked. Returns NULL if there is no memory. */
    struct keyed *(*make)(size_t size);
    /* Locked. Whether an object of this size may have this id. */
    bool (*fits)(int id, size_t size);
};

/* Unlocked. Finds or creates `key` under IPC_CREAT and IPC_EXCL. Gives its id, or -1 and errno. */
int smpk_xil_keyed_get(struct keyed_table *table, const struct keyed_maker *maker, key_t key,
                       size_t size, int flags);

/* Locked. NULL for a bad id. */
void *smpk_xil_keyed_at(const struct keyed_table *table, int id);

#endif
