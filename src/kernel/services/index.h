/*
 * Finds objects by a number, and never allocates. It is a hash table of digital search trees: at
 * each depth, one more bit of the key says which way to go. Zeroed, it is empty.
 */
#ifndef SMPK_KERNEL_SERVICES_INDEX_H
#define SMPK_KERNEL_SERVICES_INDEX_H

#include "kernel/hal.h"

enum { INDEX_BUCKETS = MAX_PROCS < 1024 ? 8 : 4096 };

struct index_node {
    struct index_node *child[2];
    uintptr_t key;
};

struct index {
    size_t count;
    struct index_node *roots[INDEX_BUCKETS];
};

/* Keys may repeat. */
void smpk_index_add(struct index *index, struct index_node *node, uintptr_t key);
void smpk_index_remove(struct index *index, struct index_node *node);

/* A node with that key for which `is_it`, unless that is NULL, holds; or NULL. */
struct index_node *smpk_index_find(const struct index *index, uintptr_t key,
                                   bool (*is_it)(struct index_node *, const void *),
                                   const void *data);

/* Calls `visit` for each node. It may remove that node, and no other. */
void smpk_index_visit(const struct index *index, void (*visit)(struct index_node *));

/* Forgets the nodes without touching them. */
void smpk_index_clear(struct index *index);

#endif
