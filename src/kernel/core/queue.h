/*
 * The one queue of processes, for those that are ready and those that wait. It is a list of groups,
 * most urgent first, and each group is a ring in order of ticket. Members of a group share their
 * priority and their `group`, so an operation passes whole groups, however many threads they hold.
 * The links live in the process, so queueing never allocates or fails.
 */
#ifndef SMPK_KERNEL_CORE_QUEUE_H
#define SMPK_KERNEL_CORE_QUEUE_H

#include "process.h"

/* All are called locked. */

/* A ticket behind all others. Its negative is ahead of all others. */
int64_t smpk_new_ticket(void);

/* Only a ticket from the middle of its group is walked to its place. */
void smpk_queue_add(struct queue *queue, struct process_struct *p);
void smpk_queue_remove(struct queue *queue, struct process_struct *p);

#define for_each_group(head, queue) \
    for (struct process_struct * (head) = (queue)->first; (head); (head) = (head)->next_group)

/* NULL past the end. */
static inline struct process_struct *next_in_group(const struct process_struct *head,
                                                   const struct process_struct *p)
{
    return p->next == head ? NULL : p->next;
}

#define for_each_in_group(p, head) \
    for (struct process_struct * (p) = (head); (p); (p) = next_in_group(head, p))

#endif
