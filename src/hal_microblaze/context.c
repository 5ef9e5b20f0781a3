/* A thread's memory. From the bottom: a gap, its stack, its newlib state, its own variables. */
#include "port.h"

#include <string.h>
#include <sys/reent.h>

_Static_assert(offsetof(struct hal_context, msr) == CONTEXT_MSR &&
                   offsetof(struct hal_context, interrupted) == CONTEXT_INTERRUPTED &&
                   offsetof(struct hal_context, canary) == CONTEXT_CANARY,
               "layout.h must match struct hal_context");

enum {
    STACK_RESERVE = 640, /* added to each request: kernel calls run on the caller's stack */
    STACK_GAP = 256,     /* a small overflow lands here, not in a neighbour */
    STACK_POINTER = 1,
    LINK_REGISTER = 15,
    RETURN_OFFSET = 8, /* a return skips the call and its delay slot */
};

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

void smpk_context_set_entry(struct hal_context *context, void (*function)(void))
{
    context->registers[LINK_REGISTER] = (uintptr_t)function - RETURN_OFFSET;
}

bool smpk_hal_context_create(struct hal_context *context, void *stack, size_t stack_size)
{
    size_t tls_size = linker_value(smpk_tls_size);
    size_t tls_alignment = linker_value(smpk_tls_alignment);
    size_t own_stack = stack ? 0 : STACK_GAP + STACK_RESERVE + round_up(stack_size, 8);
    size_t size = own_stack + sizeof(struct _reent) + tls_alignment + tls_size;

    if (stack_size > SHARED_MEMORY_SIZE || !smpk_region_resize(&context->region, round_up(size, 8)))
        return false;

    char *begin = context->region.begin;
    uintptr_t lowest = stack ? round_up((uintptr_t)stack, 4) : (uintptr_t)begin + STACK_GAP;
    uintptr_t top = stack ? ((uintptr_t)stack + stack_size) & -4U : (uintptr_t)begin + own_stack;

    context->canary = (uintptr_t *)lowest;
    *context->canary = lowest;
    context->stack_size = top - lowest;
    if (smpk_stack_fill)
        smpk_stack_fill(context);
    context->registers[STACK_POINTER] = top - CALL_FRAME;
    context->interrupted = false;
    smpk_context_set_entry(context, smpk_thread_begin);

    context->reent = (struct _reent *)(begin + own_stack);
    _REENT_INIT_PTR(context->reent);
    context->thread_locals = (char *)round_up((uintptr_t)(context->reent + 1), tls_alignment);
    memset(context->thread_locals, 0, tls_size);
    memcpy(context->thread_locals, smpk_tls_image, linker_value(smpk_tls_image_size));
    return true;
}

void *smpk_hal_context_stack(const struct hal_context *context, size_t *size)
{
    *size = context->stack_size;
    return context->canary;
}

void smpk_hal_context_finish(void)
{
    if (smpk_libc)
        smpk_libc->end_thread(smpk_hal_self()->reent);
}

struct _reent *__getreent(void)
{
    return smpk_hal_self()->reent;
}

/* Compiled code finds a _Thread_local variable here, from its module and offset. */
void *__tls_get_addr(const unsigned long index[2]);
void *__tls_get_addr(const unsigned long index[2])
{
    return smpk_hal_self()->thread_locals + index[1];
}
