/*
 * How deep a stack has been. A new mapping is all zeros, so the lowest word that is not zero tells,
 * and only a used stack has to be wiped. This file is linked, and so that is done, only in programs
 * that ask: stack.c refers to it weakly.
 */
#include "hal_posix/linux/pages.h"
#include "stack.h"

#include <string.h>
#include <sys/auxv.h>

enum { VALGRIND_DISABLE_ERRORS = 0x1801 }; /* with 1, and undone with -1 */

/* Most threads use only this much, and clearing it by hand saves them its page faults. */
#define HOT_SIZE ((size_t)16 * 1024)

__attribute__((weak)) void __asan_unpoison_memory_region(const volatile void *start, size_t size);

static size_t page_size(void)
{
    return getauxval(AT_PAGESZ);
}

void smpk_stack_wipe(const struct host_stack *stack)
{
    size_t cold = stack->is_ours ? (stack->size - HOT_SIZE) & -page_size() : 0;

    if (cold && !pages_clear(stack->lowest, cold))
        cold = 0;
    valgrind_request(VALGRIND_MAKE_UNDEFINED, (uintptr_t)stack->lowest + cold, stack->size - cold);
    if (__asan_unpoison_memory_region)
        __asan_unpoison_memory_region(stack->lowest + cold, stack->size - cold);
    memset(stack->lowest + cold, 0, stack->size - cold);
}

/* Asking is much quicker than reading megabytes of zeros, each page of which would fault. */
static const char *lowest_touched(const struct host_stack *stack)
{
    static unsigned char resident[4096]; /* not on the stack that is being measured */
    size_t page = page_size(), pages = stack->is_ours ? stack->size / page : 0;

    for (size_t first = 0; first < pages; first += sizeof resident) {
        size_t count = pages - first < sizeof resident ? pages - first : sizeof resident;
        const char *start = stack->lowest + first * page;

        if (arch_syscall(SYS_mincore, (long)start, (long)(count * page), (long)resident, 0))
            return start;
        for (size_t i = 0; i < count; i++)
            if (resident[i] & 1)
                return start + i * page;
    }
    return stack->lowest;
}

/* To the checking tools, the memory below a stack pointer is not there to be read. */
__attribute__((no_sanitize_address)) size_t smpk_hal_stack_used(const struct hal_context *context)
{
    const struct host_stack *stack = &context->stack;
    uintptr_t top = (uintptr_t)stack->lowest + stack->size;
    uintptr_t at = ((uintptr_t)lowest_touched(stack) + sizeof at - 1) & -sizeof at;

    valgrind_request(VALGRIND_DISABLE_ERRORS, 1, 0);
    while (at + sizeof at <= top && !*(const volatile uintptr_t *)at)
        at += sizeof at;
    valgrind_request(VALGRIND_DISABLE_ERRORS, (uintptr_t)-1, 0);
    return top - at;
}
