/* A hash table from words that are not zero to pointers, in the arena. Zeroed, it is empty. */
#ifndef SMPK_CHECK_TABLE_H
#define SMPK_CHECK_TABLE_H

#include <stddef.h>
#include <stdint.h>

struct table {
    struct table_entry {
        uintptr_t key;
        void *value;
    } * entries;
    size_t room, count;
};

static inline uint64_t hash_of(uint64_t word)
{
    word = (word ^ word >> 31) * UINT64_C(0x9E3779B97F4A7C15);
    return word ^ word >> 32;
}

/* Both give NULL if the key is not there. */
void *smpk_table_find(const struct table *table, uintptr_t key);
void *smpk_table_remove(struct table *table, uintptr_t key);

/* If the key is not there, it is added with that many zeroed bytes for its value. */
void *smpk_table_obtain(struct table *table, uintptr_t key, size_t size);

#endif
