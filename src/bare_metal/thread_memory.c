/* A thread's memory. From the bottom: a gap, its stack, its newlib state, its own variables. */
#include "bare_metal.h"

#include <string.h>
#include <sys/reent.h>

enum {
    STACK_RESERVE = 640, /* added to each request: kernel calls run on the caller's stack */
    STACK_GAP = 256,     /* a small overflow lands here, not in a neighbour */
};

void (*smpk_divert_to_handlers)(struct hal_context *context);

#pragma weak smpk_stack_fill

/* The linker gives these as addresses. */
extern const char smpk_tls_image[], smpk_tls_image_size[], smpk_tls_size[], smpk_tls_alignment[];

static uintptr_t round_up(uintptr_t value, uintptr_t alignment)
{
    return (value + alignment - 1) & -alignment;
}

/* The compiler would take a symbol's address for one that cannot be zero. */
static size_t linker_value(const char *symbol)
{
    __asm__("" : "+r"(symbol));
    return (size_t)symbol;
}

uintptr_t smpk_thread_memory_create(struct thread_memory *memory, void *stack, size_t stack_size)
{
    size_t tls_size = linker_value(smpk_tls_size);
    size_t tls_alignment = linker_value(smpk_tls_alignment);
    size_t own_stack = stack ? 0 : STACK_GAP + STACK_RESERVE + round_up(stack_size, 8);
    size_t size = own_stack + sizeof(struct _reent) + tls_alignment + tls_size;

    if (stack_size > SHARED_MEMORY_SIZE || !smpk_region_resize(&memory->region, round_up(size, 8)))
        return 0;

    char *begin = memory->region.begin;
    uintptr_t lowest = stack ? round_up((uintptr_t)stack, 4) : (uintptr_t)begin + STACK_GAP;
    uintptr_t top = stack ? ((uintptr_t)stack + stack_size) & -4U : (uintptr_t)begin + own_stack;

    memory->canary = (uintptr_t *)lowest;
    *memory->canary = lowest;
    memory->stack_size = top - lowest;
    if (smpk_stack_fill)
        smpk_stack_fill(memory);

    memory->reent = (struct _reent *)(begin + own_stack);
    _REENT_INIT_PTR(memory->reent);
    memory->thread_locals = (char *)round_up((uintptr_t)(memory->reent + 1), tls_alignment);
    memset(memory->thread_locals, 0, tls_size);
    memcpy(memory->thread_locals, smpk_tls_image, linker_value(smpk_tls_image_size));
    return top;
}

void *smpk_hal_context_stack(const struct hal_context *context, size_t *size)
{
    *size = context->memory.stack_size;
    return context->memory.canary;
}

void smpk_hal_context_finish(void)
{
    if (smpk_libc)
        smpk_libc->end_thread(smpk_hal_self()->memory.reent);
}

struct _reent *__getreent(void)
{
    return smpk_hal_self()->memory.reent;
}
