/* Rings of processes. The links live in the process, so queueing never allocates or fails. */
#ifndef SMPK_KERNEL_CORE_QUEUE_H
#define SMPK_KERNEL_CORE_QUEUE_H

#include "process.h"

/* Puts `p` behind `ahead`, or at the front if that is NULL. */
static inline void queue_insert(struct queue *queue, struct process_struct *ahead,
                                struct process_struct *p)
{
    KERNEL_ASSERT(!p->next);
    if (queue->first) {
        p->prev = ahead ? ahead : queue->first->prev;
        p->next = p->prev->next; /* NOLINT(clang-analyzer-core.NullDereference): it is a ring */
        p->prev->next = p->next->prev = p;
    } else {
        p->next = p->prev = p;
    }
    if (!ahead)
        queue->first = p;
}

static inline void queue_remove(struct queue *queue, struct process_struct *p)
{
    if (queue->first == p)
        queue->first = p->next == p ? NULL : p->next;
    p->prev->next = p->next;
    p->next->prev = p->prev;
    p->next = p->prev = NULL;
}

/* These three give NULL past the end. */

static inline struct process_struct *queue_last(const struct queue *queue)
{
    return queue->first ? queue->first->prev : NULL;
}

static inline struct process_struct *queue_next(const struct queue *queue,
                                                const struct process_struct *p)
{
    return p->next == queue->first ? NULL : p->next;
}

static inline struct process_struct *queue_previous(const struct queue *queue,
                                                    const struct process_struct *p)
{
    return p == queue->first ? NULL : p->prev;
}

/* Keeps the most urgent first, and equals in order of arrival. */
static inline void queue_insert_by_priority(struct queue *queue, struct process_struct *p)
{
    struct process_struct *ahead = queue_last(queue);

    while (ahead && ahead->priority < p->priority)
        ahead = queue_previous(queue, ahead);
    queue_insert(queue, ahead, p);
}

#endif
