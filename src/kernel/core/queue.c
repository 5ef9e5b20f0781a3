#include "queue.h"

int64_t smpk_new_ticket(void)
{
    static int64_t last;

    return ++last;
}

static bool is_in_earlier_group(const struct process_struct *a, const struct process_struct *b)
{
    return a->priority != b->priority ? a->priority > b->priority : a->group > b->group;
}

/* The link that points to the group of `p`, or to where that would be. */
static struct process_struct **find_group(struct queue *queue, const struct process_struct *p)
{
    struct process_struct **link = &queue->first;

    ASSERT_LOCKED();
    while (*link && is_in_earlier_group(*link, p))
        link = &(*link)->next_group;
    return link;
}

void smpk_queue_add(struct queue *queue, struct process_struct *p)
{
    struct process_struct **link = find_group(queue, p);
    struct process_struct *behind = *link;

    KERNEL_ASSERT(!p->next);
    if (!behind || is_in_earlier_group(p, behind)) {
        p->next_group = behind;
        *link = p->next = p->prev = p;
        return;
    }
    if (p->ticket < behind->ticket) {
        p->next_group = behind->next_group;
        *link = p;
    } else if (p->ticket < behind->prev->ticket) {
        while (behind->ticket < p->ticket)
            behind = behind->next;
    }
    p->next = behind;
    p->prev = behind->prev;
    p->prev->next = behind->prev = p;
}

void smpk_queue_remove(struct queue *queue, struct process_struct *p)
{
    struct process_struct **link = find_group(queue, p);

    KERNEL_ASSERT(p->next && *link);
    if (*link == p) {
        p->next->next_group = p->next_group;
        *link = p->next == p ? p->next_group : p->next;
    }
    p->prev->next = p->next;
    p->next->prev = p->prev;
    p->next = NULL;
}
