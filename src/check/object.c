#include "object.h"

#include "arena.h"
#include "atomics.h"
#include "shadow.h"
#include "table.h"

static struct table objects;

struct object *smpk_object_find(uintptr_t address)
{
    return smpk_table_find(&objects, ~address);
}

struct object *smpk_object_at(const volatile void *address)
{
    struct object *object = smpk_object_find((uintptr_t)address);

    if (object)
        return object;
    smpk_shadow_mark((uintptr_t)address, 1, WORD_HAS_OBJECT);
    return smpk_table_obtain(&objects, ~(uintptr_t)address, sizeof *object);
}

void smpk_object_release(struct actor *actor, const volatile void *address)
{
    smpk_actor_release(actor, &smpk_object_at(address)->released);
}

void smpk_object_acquire(struct actor *actor, const volatile void *address)
{
    const struct object *object = smpk_object_find((uintptr_t)address);

    if (object)
        smpk_clock_join(&actor->clock, &object->released);
}

/* A lock's state stays, since sets of locks name it. */
void smpk_objects_forget(uintptr_t word)
{
    for (uintptr_t address = word; address < word + WORD_SIZE; address++) {
        struct object *object = smpk_table_remove(&objects, ~address);

        if (object) {
            smpk_atomic_forget(object);
            smpk_clock_forget(&object->released);
            smpk_arena_give_back(object, sizeof *object);
        }
    }
}

void smpk_objects_clear(void)
{
    objects = (struct table){0};
}
