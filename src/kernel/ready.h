/* The ready queue: a ring for each priority, and a bitmap of the rings that are not empty. */
#ifndef SMPK_KERNEL_READY_H
#define SMPK_KERNEL_READY_H

#include "queue.h"
#include "scheduler.h"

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

/* The most urgent process that may run on one of `cpu_mask` and is not aimed at one of `others`. */
static inline struct process_struct *ready_first(const struct ready_queue *ready, uint32_t cpu_mask,
                                                 uint32_t others)
{
    for (int word = READY_WORDS - 1; word >= 0; word--) {
        for (uint32_t bits = ready->occupied[word]; bits;) {
            int bit = 31 - __builtin_clz(bits);
            const struct queue *level = &ready->level[word * 32 + bit];

            for (struct process_struct *p = level->first; p; p = queue_next(level, p))
                if ((p->affinity & cpu_mask) && !(p->aimed_at && (p->aimed_at->bit & others)))
                    return p;
            bits ^= UINT32_C(1) << bit;
        }
    }
    return NULL;
}

#endif
