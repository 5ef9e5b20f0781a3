/* Use after free, and ABA. Objects come from pools, so that the bugs are not undefined behaviour.
 */
#include "bugs.h"

static struct object {
    atomic_int references;
    volatile bool is_freed;
} object;

static void free_object(void)
{
    assert(!object.is_freed);
    object.is_freed = true;
}

static void drop_reference(void)
{
    int left = --object.references;

    if ((mended ? left : object.references) == 0)
        free_object();
}

static void double_free(void)
{
    object.references = 2;
    TOGETHER(drop_reference, drop_reference);
}

static struct object *cached = &object;

static void use_cached(void)
{
    lock();
    struct object *found = cached;
    if (!mended)
        unlock();
    assert(!found || !found->is_freed);
    if (mended)
        unlock();
}

static void evict(void)
{
    lock();
    cached = NULL;
    unlock();
    free_object();
}

static void use_after_free(void)
{
    TOGETHER(use_cached, evict);
}

static int level;
static int *volatile connection = &level;

static void send_if_open(void)
{
    int *checked = connection;

    if (checked) {
        call_kernel();
        *(mended ? checked : connection) = 1;
    }
}

static void disconnect(void)
{
    connection = NULL;
}

static void null_after_check(void)
{
    TOGETHER(send_if_open, disconnect);
}

/* A lock-free stack of the nodes 1 to 3. The mended head counts its changes above the node. */
enum { NODE_MASK = 0xFF, CHANGE = 0x100 };
static atomic_uint head = 1;
static volatile unsigned next_of[] = {0, 2, 3, 0};
static atomic_bool is_taken[4];

static bool move_head(unsigned from, unsigned node)
{
    return atomic_compare_exchange_strong(&head, &from,
                                          node | (mended ? (from & ~NODE_MASK) + CHANGE : 0));
}

static unsigned pop(void)
{
    unsigned top;

    do
        top = head;
    while (!move_head(top, next_of[top & NODE_MASK]));
    top &= NODE_MASK;
    assert(!top || !atomic_exchange(&is_taken[top], true));
    return top;
}

static void push(unsigned node)
{
    unsigned top;

    is_taken[node] = false;
    do {
        top = head;
        next_of[node] = top & NODE_MASK;
    } while (!move_head(top, node));
}

static void pop_one(void)
{
    pop();
}

static void pop_two_and_push_first(void)
{
    unsigned first = pop();

    pop();
    push(first);
}

static void aba_stack(void)
{
    TOGETHER(pop_one, pop_two_and_push_first);
    while (pop())
        continue;
}

const struct bug lifetime_bugs[] = {
    BUG(double_free, PLAIN_CODE),
    BUG(use_after_free, KERNEL_CALLS),
    BUG(null_after_check, KERNEL_CALLS),
    BUG(aba_stack, PLAIN_CODE),
    {0},
};
