/* A pairing heap: a start takes constant time, and an end, on average, logarithmic time. */
#include "timeout.h"

#include "process.h"

static struct timeout *earliest;
static unsigned started;

static void attach(struct timeout **link, struct timeout *heap)
{
    *link = heap;
    if (heap)
        heap->link = link;
}

static bool is_before(const struct timeout *a, const struct timeout *b)
{
    return a->deadline != b->deadline ? a->deadline < b->deadline : (int)(a->order - b->order) < 0;
}

/* Makes the later root the first child of the earlier, which it returns. Either may be NULL. */
static struct timeout *meld(struct timeout *a, struct timeout *b)
{
    if (!a || !b)
        return a ? a : b;

    struct timeout *parent = is_before(a, b) ? a : b;
    struct timeout *child = parent == a ? b : a;

    attach(&child->sibling, parent->child);
    attach(&parent->child, child);
    return parent;
}

/* Melds in pairs, then the pairs from last to first: this order keeps the heap shallow. */
static struct timeout *meld_siblings(struct timeout *first)
{
    struct timeout *pairs = NULL;
    struct timeout *heap = NULL;

    while (first) {
        struct timeout *second = first->sibling;
        struct timeout *rest = second ? second->sibling : NULL;
        struct timeout *pair = meld(first, second);

        pair->sibling = pairs;
        pairs = pair;
        first = rest;
    }
    while (pairs) {
        struct timeout *rest = pairs->sibling;

        pairs->sibling = NULL;
        heap = meld(heap, pairs);
        pairs = rest;
    }
    return heap;
}

void smpk_timeout_start(struct timeout *timeout, int64_t deadline, void (*expire)(struct timeout *))
{
    ASSERT_LOCKED();
    *timeout = (struct timeout){.deadline = deadline, .expire = expire, .order = started++};
    attach(&earliest, meld(earliest, timeout));
    if (earliest == timeout)
        smpk_hal_set_alarm(deadline);
}

/* The alarm stays: one that comes early costs less than moving it for every wait that ends. */
void smpk_timeout_stop(struct timeout *timeout)
{
    ASSERT_LOCKED();
    if (!timeout->expire)
        return;
    timeout->expire = NULL;
    attach(timeout->link, timeout->sibling);
    attach(&earliest, meld(earliest, meld_siblings(timeout->child)));
}

void smpk_timeouts_expire(void)
{
    if (!earliest)
        return;

    int64_t now = smpk_hal_now();
    while (earliest && earliest->deadline <= now) {
        struct timeout *due = earliest;
        void (*expire)(struct timeout *) = due->expire;

        smpk_timeout_stop(due);
        expire(due);
    }
    if (earliest)
        smpk_hal_set_alarm(earliest->deadline);
}

const struct timeout *smpk_timeout_earliest(void)
{
    return earliest;
}

void smpk_timeouts_clear(void)
{
    earliest = NULL;
}
