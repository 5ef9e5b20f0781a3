/* How deep stacks have been. Only a program that asks links this file and has its stacks filled. */
#include "port.h"

#include <string.h>

enum { UNTOUCHED = 0xA5 };

void smpk_stack_fill(const struct hal_context *context)
{
    memset(context->canary + 1, UNTOUCHED, context->stack_size - sizeof *context->canary);
}

size_t smpk_hal_stack_used(const struct hal_context *context)
{
    const unsigned char *stack = (const unsigned char *)context->canary;
    size_t unused = sizeof *context->canary;

    while (unused < context->stack_size && stack[unused] == UNTOUCHED)
        unused++;
    return context->stack_size - unused;
}
