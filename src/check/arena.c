#include "arena.h"

#include "hal_posix/linux/pages.h"
#include "report.h"

#include <string.h>

enum { CHUNK_SIZE = 4 << 20, SMALLEST = 16, CLASSES = 64 };

struct chunk {
    _Alignas(SMALLEST) struct chunk *next;
    size_t size;
};

static struct arena {
    struct chunk *chunks;
    char *next, *end;
    void *spares[CLASSES]; /* a list for each power of two */
} arena;

static unsigned class_of(size_t size)
{
    return 64 - (unsigned)__builtin_clzll((size > SMALLEST ? size : SMALLEST) - 1);
}

static char *add_chunk(size_t size)
{
    struct chunk *chunk = pages_reserve(sizeof *chunk + size);

    if (!chunk) {
        smpk_report_begin("failed: the host refused memory for the checks\n");
        smpk_report_end(SMPK_FAILED);
    }
    *chunk = (struct chunk){arena.chunks, sizeof *chunk + size};
    arena.chunks = chunk;
    return (char *)(chunk + 1);
}

void *smpk_arena_take(size_t size)
{
    void **spare = &arena.spares[class_of(size)], *memory = *spare;

    size = (size_t)1 << class_of(size);
    if (memory) {
        *spare = *(void **)memory;
        return memset(memory, 0, size);
    }
    if (size > CHUNK_SIZE / 8)
        return add_chunk(size);
    if (size > (size_t)(arena.end - arena.next)) {
        arena.next = add_chunk(CHUNK_SIZE);
        arena.end = arena.next + CHUNK_SIZE;
    }
    arena.next += size;
    return arena.next - size;
}

void smpk_arena_give_back(void *memory, size_t size)
{
    if (memory) {
        *(void **)memory = arena.spares[class_of(size)];
        arena.spares[class_of(size)] = memory;
    }
}

void *smpk_arena_grow(void *memory, size_t size, size_t new_size)
{
    void *larger = smpk_arena_take(new_size);

    if (memory)
        memcpy(larger, memory, size);
    smpk_arena_give_back(memory, size);
    return larger;
}

void smpk_arena_clear(void)
{
    for (struct chunk *chunk = arena.chunks, *next; chunk; chunk = next) {
        next = chunk->next;
        arch_syscall(SYS_munmap, (long)chunk, (long)chunk->size, 0, 0);
    }
    arena = (struct arena){0};
}
