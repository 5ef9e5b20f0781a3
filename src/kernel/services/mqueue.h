/* A POSIX message queue, for mq_notify. */
#ifndef SMPK_KERNEL_SERVICES_MQUEUE_H
#define SMPK_KERNEL_SERVICES_MQUEUE_H

#include "mailbox.h"
#include "names.h"

struct mqueue {
    struct named named;
    struct mailbox box;
    struct notice *notice; /* or NULL */
};

/* What mq_notify has asked for. `end` is called once, locked: when it is due, or withdrawn. */
struct notice {
    smpk_mqd_t asker;
    void (*end)(struct notice *notice, bool is_due);
};

/* Locked. NULL unless the descriptor is open. */
struct mqueue *smpk_mqueue_of(smpk_mqd_t mq);

static inline void end_notice(struct mqueue *queue, bool is_due)
{
    struct notice *notice = queue->notice;

    queue->notice = NULL;
    if (notice)
        notice->end(notice, is_due);
}

#endif
