#include "memory.h"

#include "hal_posix/context/context.h"
#include "hal_posix/linux/symbols.h"

#include <pthread.h>
#include <stdlib.h>

struct block {
    _Alignas(max_align_t) struct block *next;
    struct block *prev;
};

static pthread_mutex_t list_lock = PTHREAD_MUTEX_INITIALIZER;
static struct block of_run = {&of_run, &of_run};
static struct block lasting = {&lasting, &lasting}; /* listed only for leak checkers to see */

static void *allocate(struct block *list, size_t size)
{
    int saved_errno = errno;

    smpk_context_hold();

    struct block *block = size < SIZE_MAX / 2 ? calloc(1, sizeof *block + size) : NULL;
    if (block) {
        HOST_OWN(pthread_mutex_lock)(&list_lock);
        *block = (struct block){list->next, list};
        block->next->prev = block;
        list->next = block;
        HOST_OWN(pthread_mutex_unlock)(&list_lock);
    }
    smpk_context_unhold();
    errno = saved_errno;
    return block ? block + 1 : NULL;
}

void *smpk_memory_for_run(size_t size)
{
    return allocate(&of_run, size);
}

void *smpk_hal_alloc(size_t size)
{
    return allocate(context_is_kernel_thread(smpk_hal_current) ? &of_run : &lasting, size);
}

void smpk_hal_free(void *memory)
{
    if (!memory)
        return;

    struct block *block = (struct block *)memory - 1;
    smpk_context_hold();
    HOST_OWN(pthread_mutex_lock)(&list_lock);
    block->prev->next = block->next;
    block->next->prev = block->prev;
    HOST_OWN(pthread_mutex_unlock)(&list_lock);
    free(block);
    smpk_context_unhold();
}

void smpk_memory_free_run(void)
{
    for (struct block *block = of_run.next, *next; block != &of_run; block = next) {
        next = block->next;
        free(block);
    }
    of_run = (struct block){&of_run, &of_run};
}

void smpk_memory_forked(void)
{
    list_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
}
