#include "stack.h"

#include "hal_posix/linux/calls.h"

#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/resource.h>

#define KIB ((size_t)1024)

/* Added to every request: the host's printf and signal frames dwarf a firmware-sized stack. */
#define HEADROOM (64 * KIB)

/* Wide, so that a large frame does not step over it. It costs only address space. */
#define GUARD_SIZE (1024 * KIB)
#define RESERVE_SIZE (128 * KIB)

/* Smaller memory from the program is set aside, and the thread gets a stack of ours. */
#define SMALLEST_USABLE (2 * HEADROOM)

/* Left by the last run of an exploration. Threads take them, but only release adds any. */
enum { MAX_SPARES = 256 };
static struct spare {
    char *_Atomic lowest;
    size_t size;
} spares[MAX_SPARES];
static int spare_count;

static char *take_spare(size_t size)
{
    for (int i = 0; i < spare_count; i++) {
        char *lowest = spares[i].size == size ? atomic_exchange(&spares[i].lowest, NULL) : NULL;

        if (lowest)
            return lowest;
    }
    return NULL;
}

static bool keep_spare(const struct host_stack *stack)
{
    int i = 0;

    while (i < spare_count && spares[i].lowest)
        i++;
    if (i == MAX_SPARES)
        return false;
    spares[i].lowest = stack->lowest;
    spares[i].size = stack->size;
    spare_count += i == spare_count;
    return true;
}

static void unmap(char *lowest, size_t size)
{
    munmap(lowest - GUARD_SIZE, GUARD_SIZE + size);
}

static void give_up(struct host_stack *stack, bool may_keep)
{
    if (stack->lowest && !stack->is_linuxs)
        valgrind_request(VALGRIND_DEREGISTER_STACK, stack->valgrind_id, 0);
    if (stack->is_ours && !(may_keep && keep_spare(stack)))
        unmap(stack->lowest, stack->size);
    *stack = (struct host_stack){0};
}

static char *map(size_t size)
{
    char *mapping = mmap(NULL, GUARD_SIZE + size, PROT_NONE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);

    if (mapping == MAP_FAILED)
        return NULL;
    if (mprotect(mapping + GUARD_SIZE, size, PROT_READ | PROT_WRITE)) {
        munmap(mapping, GUARD_SIZE + size);
        return NULL;
    }
    return mapping + GUARD_SIZE;
}

static bool reuse(const struct host_stack *stack)
{
    if (smpk_stack_wipe)
        smpk_stack_wipe(stack);
    return true;
}

bool smpk_stack_provide(struct host_stack *stack, void *memory, size_t size)
{
    bool is_ours = !memory || size < SMALLEST_USABLE;

    if (size > SIZE_MAX / 2)
        return false;
    if (is_ours)
        size = (size + 2 * HEADROOM - 1) & -HEADROOM;
    if (is_ours && stack->is_ours && stack->size == size)
        return reuse(stack);

    give_up(stack, false);

    bool is_new = is_ours && !(memory = take_spare(size));
    if (is_new && !(memory = map(size)))
        return false;
    *stack = (struct host_stack){
        memory, size, is_ours, false,
        valgrind_request(VALGRIND_REGISTER_STACK, (uintptr_t)memory, (uintptr_t)memory + size)};
    return is_new || reuse(stack);
}

/* The program's name is the last thing on it. */
void smpk_stack_of_caller(struct host_stack *stack)
{
    enum { MOST = 1 << 30 };
    const char *name = (const char *)getauxval(AT_EXECFN);
    uintptr_t page = getauxval(AT_PAGESZ);
    uintptr_t end = ((uintptr_t)name + strlen(name) + page) & -page;
    struct rlimit limit = {0};

    getrlimit(RLIMIT_STACK, &limit);

    size_t size = (limit.rlim_cur < MOST ? limit.rlim_cur : MOST) & -page;
    *stack = (struct host_stack){(char *)end - size, size, .is_linuxs = true};
}

void smpk_stack_release(struct host_stack *stack)
{
    give_up(stack, true);
}

void smpk_stack_free_spares(void)
{
    for (; spare_count; spare_count--)
        if (spares[spare_count - 1].lowest)
            unmap(spares[spare_count - 1].lowest, spares[spare_count - 1].size);
}

bool smpk_stack_guards(const struct host_stack *stack, uintptr_t address)
{
    return (uintptr_t)stack->lowest - 1 - address < GUARD_SIZE;
}

bool smpk_stack_open_reserve(const struct host_stack *stack, uintptr_t fault_address)
{
    return stack->is_ours && fault_address >= (uintptr_t)stack->lowest - RESERVE_SIZE &&
           mprotect(stack->lowest - RESERVE_SIZE, RESERVE_SIZE, PROT_READ | PROT_WRITE) == 0;
}
