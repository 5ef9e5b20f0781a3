#include "clock.h"

#include "arena.h"

static void make_room(struct clock *clock, unsigned needed)
{
    unsigned size = clock->size ? clock->size : 8;

    if (needed <= clock->size)
        return;
    while (size < needed)
        size *= 2;
    clock->times =
        smpk_arena_grow(clock->times, clock->size * sizeof(uint32_t), size * sizeof(uint32_t));
    clock->size = size;
}

void smpk_clock_note(struct clock *clock, unsigned slot, uint32_t time)
{
    make_room(clock, slot + 1);
    clock->times[slot] = time;
}

void smpk_clock_join(struct clock *clock, const struct clock *other)
{
    make_room(clock, other->size);
    for (unsigned slot = 0, size = other->size; slot < size; slot++)
        if (clock->times[slot] < other->times[slot])
            clock->times[slot] = other->times[slot];
}

void smpk_clock_forget(struct clock *clock)
{
    smpk_arena_give_back(clock->times, clock->size * sizeof(uint32_t));
    *clock = (struct clock){0};
}
