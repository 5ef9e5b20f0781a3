/* POSIX message queues: names and descriptors over mailboxes. */
#include "mqueue.h"

#include "clock.h"
#include "shutdown.h"

#include <fcntl.h>
#include <stdarg.h>

enum {
    DEFAULT_CAPACITY = 10,
    PRIORITY_LIMIT = 32768,
    FIRST_DESCRIPTOR = 0x10000, /* far from any file's, so that a mix-up is an error */
};

static const struct deadline deadline_past = {.ns = INT64_MIN};

static struct descriptor {
    struct mqueue *queue; /* NULL until mq_open is done */
    int flags;
    bool is_taken;
    bool opened_in_run;
} descriptors[MAX_DESCRIPTORS];

void smpk_descriptors_clear(void)
{
    for (int i = 0; i < MAX_DESCRIPTORS; i++) {
        if (descriptors[i].queue)
            descriptors[i].queue->notice = NULL;
        if (descriptors[i].opened_in_run)
            descriptors[i] = (struct descriptor){0};
    }
}

static struct descriptor *descriptor_of(smpk_mqd_t mq)
{
    unsigned index = (unsigned)mq - FIRST_DESCRIPTOR;

    return index < MAX_DESCRIPTORS && descriptors[index].queue ? &descriptors[index] : NULL;
}

struct mqueue *smpk_mqueue_of(smpk_mqd_t mq)
{
    return descriptor_of(mq) ? descriptor_of(mq)->queue : NULL;
}

static int make(const char *name, void *how, struct named **made)
{
    const struct mq_attr *attr = how;

    if (attr && (attr->mq_maxmsg <= 0 || attr->mq_msgsize <= 0))
        return EINVAL;

    size_t capacity = attr ? (size_t)attr->mq_maxmsg : DEFAULT_CAPACITY;
    size_t message_size = attr ? (size_t)attr->mq_msgsize : DEFAULT_MESSAGE_SIZE;
    size_t storage = smpk_mailbox_storage(capacity, message_size);

    *made = storage ? smpk_named_new(NAMED_QUEUE, name, sizeof(struct mqueue) + storage) : NULL;
    if (!*made)
        return ENOSPC;

    struct mqueue *queue = (struct mqueue *)*made;
    smpk_mailbox_init(&queue->box, queue + 1, capacity, message_size);
    return 0;
}

/* Done before the name is looked up, so that an open which fails creates no queue. */
static struct descriptor *take_descriptor(int flags)
{
    struct process_struct *self = kernel_lock();
    struct descriptor *taken = NULL;

    for (int i = 0; i < MAX_DESCRIPTORS && !taken; i++)
        if (!descriptors[i].is_taken)
            taken = &descriptors[i];
    if (taken)
        *taken = (struct descriptor){NULL, flags, true, self->cpu != NULL};
    smpk_kernel_leave(self, 0);
    return taken;
}

smpk_mqd_t smpk_mq_open(const char *name, int flags, ...)
{
    struct mq_attr *attr = NULL;
    struct named *opened;

    if (flags & O_CREAT) {
        va_list args;

        va_start(args, flags);
        (void)va_arg(args, unsigned); /* the mode: there is one user */
        attr = va_arg(args, struct mq_attr *);
        va_end(args);
    }
    if ((flags & O_ACCMODE) == O_ACCMODE || !name || *name != '/')
        return errno_result(EINVAL);

    struct descriptor *descriptor = take_descriptor(flags);
    if (!descriptor)
        return errno_result(EMFILE);

    int error = smpk_named_open(NAMED_QUEUE, name, flags, make, attr, &opened);
    struct process_struct *self = kernel_enter();

    if (error)
        *descriptor = (struct descriptor){0};
    else
        descriptor->queue = (struct mqueue *)opened;
    smpk_kernel_leave(self, 0);
    return error ? errno_result(error) : FIRST_DESCRIPTOR + (int)(descriptor - descriptors);
}

int smpk_mq_close(smpk_mqd_t mq)
{
    struct process_struct *self = kernel_enter();
    struct descriptor *descriptor = descriptor_of(mq);

    if (!descriptor)
        return errno_result(smpk_kernel_leave(self, EBADF));

    struct mqueue *queue = descriptor->queue;
    *descriptor = (struct descriptor){0};
    if (queue->notice && queue->notice->asker == mq)
        end_notice(queue, false);

    /* Nobody could end these waits after the last close. */
    if (queue->named.opens == 1)
        smpk_mailbox_release(&queue->box, EBADF);

    struct named *unused = smpk_named_close(&queue->named);
    smpk_kernel_leave(self, 0);
    smpk_hal_free(unused);
    return 0;
}

int smpk_mq_unlink(const char *name)
{
    return errno_result(smpk_named_unlink(NAMED_QUEUE, name));
}

int smpk_mq_setattr(smpk_mqd_t mq, const struct mq_attr *attr, struct mq_attr *old_attr)
{
    struct process_struct *self = kernel_enter();
    struct descriptor *descriptor = descriptor_of(mq);

    if (!descriptor)
        return errno_result(smpk_kernel_leave(self, EBADF));

    const struct mailbox *box = &descriptor->queue->box;
    int old_flags = descriptor->flags;

    if (attr)
        descriptor->flags = (old_flags & ~O_NONBLOCK) | (int)(attr->mq_flags & O_NONBLOCK);
    if (old_attr)
        *old_attr = (struct mq_attr){.mq_flags = old_flags & O_NONBLOCK,
                                     .mq_maxmsg = (long)box->capacity,
                                     .mq_msgsize = (long)box->message_size,
                                     .mq_curmsgs = (long)box->count};
    return smpk_kernel_leave(self, 0);
}

int smpk_mq_getattr(smpk_mqd_t mq, struct mq_attr *attr)
{
    return smpk_mq_setattr(mq, NULL, attr);
}

static int transfer_locked(struct process_struct *self, const struct descriptor *descriptor,
                           bool sending, struct message *message, const struct deadline *deadline)
{
    if (!descriptor || (descriptor->flags & O_ACCMODE) == (sending ? O_RDONLY : O_WRONLY))
        return EBADF;

    struct mqueue *queue = descriptor->queue;
    struct mailbox *box = &queue->box;
    if (sending ? message->size > box->message_size : message->size < box->message_size)
        return EMSGSIZE;
    if (!message->data && message->size)
        return EFAULT;

    bool nonblocking = descriptor->flags & O_NONBLOCK;
    if (nonblocking)
        deadline = &deadline_past;

    /* Even with a message there: this mistake should not wait for a rare schedule to show. */
    if (self->in_handler && !sending && !nonblocking)
        smpk_check_may_block(self, WAIT_RECEIVE);
    if (queue->notice && sending && !box->count && !first_waiter(&box->receivers))
        end_notice(queue, true);

    int error = sending ? smpk_mailbox_send(self, box, message, deadline)
                        : smpk_mailbox_receive(self, box, message, deadline);
    return nonblocking && error == ETIMEDOUT ? EAGAIN : error;
}

static int transfer(smpk_mqd_t mq, bool sending, struct message *message,
                    const struct timespec *until)
{
    struct deadline deadline = until ? smpk_deadline(CLOCK_REALTIME, until) : deadline_past;
    struct process_struct *self = kernel_lock();
    int error = WAIT_AGAIN;

    while (error == WAIT_AGAIN)
        error =
            transfer_locked(self, descriptor_of(mq), sending, message, until ? &deadline : NULL);
    return smpk_kernel_leave(self, error);
}

int smpk_mq_timedsend(smpk_mqd_t mq, const char *data, size_t size, unsigned priority,
                      const struct timespec *until)
{
    struct message message = {(void *)data, size, priority};

    cancellation_point();
    return errno_result(priority < PRIORITY_LIMIT ? transfer(mq, true, &message, until) : EINVAL);
}

int smpk_mq_send(smpk_mqd_t mq, const char *data, size_t size, unsigned priority)
{
    return smpk_mq_timedsend(mq, data, size, priority, NULL);
}

ssize_t smpk_mq_timedreceive(smpk_mqd_t mq, char *data, size_t size, unsigned *priority,
                             const struct timespec *until)
{
    struct message message = {data, size, 0};

    cancellation_point();
    if (errno_result(transfer(mq, false, &message, until)))
        return -1;
    if (priority)
        *priority = message.priority;
    return (ssize_t)message.size;
}

ssize_t smpk_mq_receive(smpk_mqd_t mq, char *data, size_t size, unsigned *priority)
{
    return smpk_mq_timedreceive(mq, data, size, priority, NULL);
}
