/*
 * Thread-specific data. Keys outlive a run, because the pthread_once that made one does too. So
 * that runs can go on for ever, a full table takes back the key that has gone unused for the most
 * runs.
 */
#include "thread.h"

enum { DESTRUCTOR_ROUNDS = 4 };

/* A key is a generation above an index, so a deleted key's values are never seen again. */
static struct key_slot {
    smpk_pthread_key_t key;
    bool in_use;
    unsigned long run_mark; /* of the last run to use it, or ID_OUTSIDE if made outside one */
    void (*destructor)(void *);
} slots[MAX_KEYS];
_Static_assert((MAX_KEYS & (MAX_KEYS - 1)) == 0, "keys must wrap round onto their own index");

struct key_values {
    unsigned count;
    struct key_value {
        smpk_pthread_key_t key;
        void *value;
    } at[];
};

static struct key_slot *slot_of(smpk_pthread_key_t key)
{
    struct key_slot *slot = &slots[key % MAX_KEYS];

    return slot->in_use && slot->key == key ? slot : NULL;
}

/* Takes one value away from the thread and destroys it. Returns whether there was one. */
static bool destroy_value(struct key_value *entry)
{
    struct process_struct *self = kernel_lock();
    const struct key_slot *slot = slot_of(entry->key);
    void (*destructor)(void *) = slot ? slot->destructor : NULL;
    void *value = entry->value;

    smpk_kernel_leave(self, 0);
    if (!destructor)
        return false;
    entry->value = NULL;
    destructor(value);
    return true;
}

static void destroy_values(struct process_struct *self)
{
    bool again = true;

    /* A destructor may set values, and so move the array. */
    for (int round = 0; again && round < DESTRUCTOR_ROUNDS; round++) {
        again = false;
        for (unsigned i = 0; i < self->key_values->count; i++)
            if (self->key_values->at[i].value)
                again |= destroy_value(&self->key_values->at[i]);
    }
    smpk_hal_free(self->key_values);
    self->key_values = NULL;
}

static struct key_slot *free_slot(void)
{
    struct key_slot *oldest = NULL;

    for (struct key_slot *slot = slots; slot < slots + MAX_KEYS; slot++) {
        if (!slot->in_use)
            return slot;
        if (smpk_id_is_stale(slot->run_mark) && (!oldest || slot->run_mark < oldest->run_mark))
            oldest = slot;
    }
    return oldest;
}

int smpk_pthread_key_create(smpk_pthread_key_t *key, void (*destructor)(void *))
{
    struct process_struct *self = kernel_enter();
    struct key_slot *slot = free_slot();

    if (!key || !slot)
        return smpk_kernel_leave(self, key ? EAGAIN : EINVAL);
    smpk_key_exit_hook = destroy_values;
    *key = (slot->key ? slot->key : (unsigned)(slot - slots)) + MAX_KEYS;
    *slot = (struct key_slot){*key, true, self->id ? smpk_run_mark() : ID_OUTSIDE, destructor};
    return smpk_kernel_leave(self, 0);
}

int smpk_pthread_key_delete(smpk_pthread_key_t key)
{
    struct process_struct *self = kernel_enter();
    struct key_slot *slot = slot_of(key);

    if (slot)
        slot->in_use = false;
    return smpk_kernel_leave(self, slot ? 0 : EINVAL);
}

static bool make_room(struct process_struct *self, unsigned index)
{
    struct key_values *old = self->key_values;
    unsigned count = 2 * index + 2;

    if (old && index < old->count)
        return true;

    struct key_values *grown = smpk_hal_alloc(sizeof *grown + count * sizeof grown->at[0]);
    if (!grown)
        return false;
    grown->count = count;
    if (old)
        __builtin_memcpy(grown->at, old->at, old->count * sizeof old->at[0]);
    self->key_values = grown;
    smpk_hal_free(old);
    return true;
}

int smpk_pthread_setspecific(smpk_pthread_key_t key, const void *value)
{
    struct process_struct *self = process_self();
    struct key_slot *slot = slot_of(key);

    if (!slot)
        return EINVAL;
    if (!make_room(self, key % MAX_KEYS))
        return ENOMEM;
    if (smpk_id_is_stale(slot->run_mark))
        slot->run_mark = smpk_run_mark();
    self->key_values->at[key % MAX_KEYS] = (struct key_value){key, (void *)value};
    return 0;
}

void *smpk_pthread_getspecific(smpk_pthread_key_t key)
{
    const struct key_values *values = process_self()->key_values;
    unsigned index = key % MAX_KEYS;

    if (!values || index >= values->count || values->at[index].key != key || !slot_of(key))
        return NULL;
    return values->at[index].value;
}
