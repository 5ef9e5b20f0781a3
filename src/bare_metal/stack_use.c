/* How deep stacks have been. Only a program that asks links this file and has its stacks filled. */
#include "bare_metal.h"

#include <string.h>

enum { UNTOUCHED = 0xA5 };

void smpk_stack_fill(const struct thread_memory *memory)
{
    memset(memory->canary + 1, UNTOUCHED, memory->stack_size - sizeof *memory->canary);
}

size_t smpk_hal_stack_used(const struct hal_context *context)
{
    const struct thread_memory *memory = &context->memory;
    const unsigned char *stack = (const unsigned char *)memory->canary;
    size_t unused = sizeof *memory->canary;

    while (unused < memory->stack_size && stack[unused] == UNTOUCHED)
        unused++;
    return memory->stack_size - unused;
}
