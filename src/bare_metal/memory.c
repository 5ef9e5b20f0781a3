/*
 * The memory above the program. The heap grows up from there, and stacks come down from the top.
 * So a runaway stack has all the free memory to cross before it reaches the kernel's tables.
 */
#include "bare_metal.h"

#include <stdlib.h>
#include <unistd.h>

extern char smpk_heap[], smpk_memory_end[];

static char *heap_end = smpk_heap;

/* The head of the regions in use, highest first. The list is kept clear of the stacks. */
static struct region top = {.begin = smpk_memory_end};

/* Takes back `unwanted`, and what free slots have kept of their last threads. Gives the lowest. */
static const struct region *take_back(const struct region *unwanted)
{
    struct region *above = &top;

    for (struct region *region; (region = above->below);) {
        const struct hal_context *owner = CONTAINER_OF(region, struct hal_context, memory.region);

        if (region == unwanted || smpk_thread_has_left_table(process_of(owner))) {
            above->below = region->below;
            *region = (struct region){0};
        } else {
            above = region;
        }
    }
    return above;
}

static size_t room_below(const struct region *region)
{
    const char *floor = region->below ? region->below->begin + region->below->size : heap_end;

    return (size_t)(region->begin - floor);
}

bool smpk_region_resize(struct region *region, size_t size)
{
    if (region->size == size)
        return true;

    unsigned state = smpk_exclude();
    struct region *above = &top;

    take_back(region);
    while (above && room_below(above) < size)
        above = above->below;
    if (!above) {
        smpk_release(state);
        return false;
    }
    *region = (struct region){above->begin - size, size, above->below};
    above->below = region;
    smpk_release(state);
    return true;
}

void *sbrk(ptrdiff_t increment)
{
    unsigned state = smpk_exclude();
    const struct region *lowest = take_back(NULL);
    char *old_end = heap_end;
    bool fits = increment <= lowest->begin - old_end && increment >= smpk_heap - old_end;

    if (fits)
        heap_end += increment;
    smpk_release(state);
    if (fits)
        return old_end;
    errno = ENOMEM;
    return (void *)-1;
}

void *smpk_hal_alloc(size_t size)
{
    return calloc(1, size);
}

void smpk_hal_free(void *memory)
{
    free(memory);
}
