/* Open addressing, with linear probing. */
#include "table.h"

#include "arena.h"

enum { FIRST_ROOM = 32 };

static size_t home_of(const struct table *table, uintptr_t key)
{
    return hash_of(key) & (table->room - 1);
}

/* Its entry, or the empty one where it would go. */
static struct table_entry *entry_for(const struct table *table, uintptr_t key)
{
    size_t at = home_of(table, key);

    while (table->entries[at].key && table->entries[at].key != key)
        at = (at + 1) & (table->room - 1);
    return &table->entries[at];
}

void *smpk_table_find(const struct table *table, uintptr_t key)
{
    return table->count ? entry_for(table, key)->value : NULL;
}

static void grow(struct table *table)
{
    struct table old = *table;

    table->room = old.room ? 2 * old.room : FIRST_ROOM;
    table->entries = smpk_arena_take(table->room * sizeof *table->entries);
    for (size_t i = 0; i < old.room; i++)
        if (old.entries[i].key)
            *entry_for(table, old.entries[i].key) = old.entries[i];
    smpk_arena_give_back(old.entries, old.room * sizeof *old.entries);
}

void *smpk_table_obtain(struct table *table, uintptr_t key, size_t size)
{
    if (table->count >= table->room / 2)
        grow(table);

    struct table_entry *entry = entry_for(table, key);
    if (!entry->key) {
        *entry = (struct table_entry){key, smpk_arena_take(size)};
        table->count++;
    }
    return entry->value;
}

void *smpk_table_remove(struct table *table, uintptr_t key)
{
    void *value = smpk_table_find(table, key);

    if (!value)
        return NULL;

    /* Each later entry of the run moves into the hole, unless that would put it before its home. */
    size_t mask = table->room - 1, hole = (size_t)(entry_for(table, key) - table->entries);
    for (size_t at = (hole + 1) & mask; table->entries[at].key; at = (at + 1) & mask) {
        if (((at - home_of(table, table->entries[at].key)) & mask) >= ((at - hole) & mask)) {
            table->entries[hole] = table->entries[at];
            hole = at;
        }
    }
    table->entries[hole] = (struct table_entry){0};
    table->count--;
    return value;
}
