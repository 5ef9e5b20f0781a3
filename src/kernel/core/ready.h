/* The ready queue: a ring for each priority, and a bitmap of the rings that are not empty. */
#ifndef SMPK_KERNEL_CORE_READY_H
#define SMPK_KERNEL_CORE_READY_H

#include "queue.h"

enum { READY_WORDS = PRIORITY_MAX / 32 + 1 };

struct ready_queue {
    uint32_t occupied[READY_WORDS];
    struct queue level[PRIORITY_MAX + 1];
};

static inline void ready_add(struct ready_queue *ready, struct process_struct *p, bool at_front)
{
    unsigned priority = (unsigned)p->priority;
    struct queue *level = &ready->level[priority];

    queue_insert(level, at_front ? NULL : queue_last(level), p);
    ready->occupied[priority / 32] |= UINT32_C(1) << priority % 32;
}

static inline void ready_remove(struct ready_queue *ready, struct process_struct *p)
{
    unsigned priority = (unsigned)p->priority;
    struct queue *level = &ready->level[priority];

    queue_remove(level, p);
    if (!level->first)
        ready->occupied[priority / 32] &= ~(UINT32_C(1) << priority % 32);
}

/* The first process at the highest priority that is at most `limit`, or NULL. */
static inline struct process_struct *ready_first(const struct ready_queue *ready, int limit)
{
    uint32_t allowed = UINT32_MAX >> (31 - (limit & 31));

    for (int word = limit >> 5; word >= 0; word--, allowed = UINT32_MAX) {
        uint32_t bits = ready->occupied[word] & allowed;

        if (bits)
            return ready->level[word * 32 + 31 - __builtin_clz(bits)].first;
    }
    return NULL;
}

static inline struct process_struct *ready_next(const struct ready_queue *ready,
                                                const struct process_struct *p)
{
    struct process_struct *next = queue_next(&ready->level[p->priority], p);

    return next || !p->priority ? next : ready_first(ready, p->priority - 1);
}

/* From the most urgent to the least, and equals in their order. */
#define for_each_ready(p, ready)                                              \
    for (struct process_struct * (p) = ready_first(ready, PRIORITY_MAX); (p); \
         (p) = ready_next(ready, p))

#endif
