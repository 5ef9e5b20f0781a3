/* Weak definitions in front of the allocator's, for a watcher to see. Only a program has these. */
#include "hal_posix/libc/library.h"
#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/symbols.h"
#include "hook.h"

#include <dlfcn.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define ALLOCATOR __attribute__((weak)) PART_OF_LIBRARY

#define EACH_CALL(DO) \
    DO(malloc)        \
    DO(calloc)        \
    DO(realloc)       \
    DO(free) DO(memalign) DO(aligned_alloc) DO(posix_memalign) DO(malloc_usable_size) DO(munmap)

#define DECLARE(name) __typeof__(name) *(name);
static struct {
    EACH_CALL(DECLARE)
} next;

/* All at once, since dlsym itself may free. */
static PART_OF_LIBRARY void find_next(void)
{
#define FIND(name) *(void **)&next.name = dlsym(RTLD_NEXT, #name);
    EACH_CALL(FIND)
}

#define NEXT(name) (__builtin_expect(!next.name, 0) ? find_next() : (void)0, next.name)

static void *noted(void *block, size_t size, struct caller caller)
{
    if (block)
        TELL(allocated, block, size, caller);
    return block;
}

#define MAKER(name, size, parameters, ...)                       \
    ALLOCATOR void *name parameters                              \
    {                                                            \
        if (watcher())                                           \
            return noted(NEXT(name)(__VA_ARGS__), size, CALLER); \
        return NEXT(name)(__VA_ARGS__);                          \
    }

/* clang-format off */
MAKER(malloc, size, (size_t size), size)
MAKER(calloc, count * size, (size_t count, size_t size), count, size)
MAKER(memalign, size, (size_t alignment, size_t size), alignment, size)
MAKER(aligned_alloc, size, (size_t alignment, size_t size), alignment, size)
/* clang-format on */

ALLOCATOR int posix_memalign(void **block, size_t alignment, size_t size)
{
    int error = NEXT(posix_memalign)(block, alignment, size);

    if (!error && watcher())
        noted(*block, size, CALLER);
    return error;
}

static void free_watched(void *block, struct caller caller)
{
    const struct watcher *told = watcher();

    if (!told || !told->keeps(block, NEXT(malloc_usable_size)(block), caller))
        NEXT(free)(block);
}

ALLOCATOR void free(void *block)
{
    if (block && watcher())
        free_watched(block, CALLER);
    else
        NEXT(free)(block);
}

/* Under a watcher a block always moves, so that a use of its old place can be told. */
ALLOCATOR void *realloc(void *block, size_t size)
{
    if (!watcher())
        return NEXT(realloc)(block, size);

    void *moved = size || !block ? noted(NEXT(malloc)(size), size, CALLER) : NULL;
    if (block && (moved || !size)) {
        size_t old_size = NEXT(malloc_usable_size)(block);

        if (moved)
            NEXT_DEFINITION(memcpy)(moved, block, size < old_size ? size : old_size);
        free_watched(block, CALLER);
    }
    return moved;
}

ALLOCATOR int munmap(void *start, size_t size)
{
    int result = NEXT(munmap)(start, size);

    if (!result)
        TELL(says, SAYS_UNMAPPED, start, size);
    return result;
}

/* The linker is told to take this, and with it the whole module. */
bool smpk_preempt_sees_heap(void)
{
    extern const char smpk_preempt_strings;

    __asm__ volatile("" : : "r"(&smpk_preempt_strings));
    return !under_valgrind() && smpk_library_contains((uintptr_t)malloc) &&
           smpk_library_contains((uintptr_t)free) && !under_asan();
}
