/*
 * Message queues. A mailbox carries envelopes of one size. A short message travels inside its
 * envelope, so a handler can send it; a long one is copied to memory of its own.
 */
#include "keyed.h"

#include "kernel/services/mailbox.h"

#include <string.h>

enum { SHORT_SIZE = 100 }; /* the msg_qbytes that Xilkernel reports */

struct envelope {
    size_t size;
    void *long_text;
    char short_text[SHORT_SIZE];
};

struct msg_queue {
    struct keyed keyed;
    pid_t last_sender, last_receiver;
    struct mailbox box; /* its storage follows */
};

static struct keyed_table queues;

static struct keyed *make_queue(size_t capacity)
{
    size_t storage = smpk_mailbox_storage(capacity, sizeof(struct envelope));
    struct msg_queue *queue = storage ? smpk_hal_alloc(sizeof *queue + storage) : NULL;

    if (queue)
        smpk_mailbox_init(&queue->box, queue + 1, capacity, sizeof(struct envelope));
    return (struct keyed *)queue;
}

static bool is_within_limit(int id, size_t capacity)
{
    (void)capacity;
    return id < SETTING(num_msgqs, NUM_MSGQS);
}

int msgget(key_t key, int flags)
{
    static const struct keyed_maker maker = {make_queue, is_within_limit};

    return smpk_xil_keyed_get(&queues, &maker, key, (size_t)SETTING(msgq_capacity, MSGQ_CAPACITY),
                              flags);
}

/* Sends or receives, for a caller whose exit is held: only the wait is not. Returns an errno. */
static int try_transfer(int id, struct envelope *envelope, int flags, bool sending)
{
    struct process_struct *self = kernel_lock();
    struct msg_queue *queue = smpk_xil_keyed_at(&queues, id);
    struct message message = {envelope, sizeof *envelope, 0};
    const struct deadline *deadline = (flags & IPC_NOWAIT) == IPC_NOWAIT ? &DEADLINE_PAST : NULL;

    if (!queue)
        return smpk_kernel_leave(self, EINVAL);

    bool wakes = first_waiter(sending ? &queue->box.receivers : &queue->box.senders);

    self->exit_holds--;
    int error = sending ? smpk_mailbox_send(self, &queue->box, &message, deadline)
                        : smpk_mailbox_receive(self, &queue->box, &message, deadline);
    self->exit_holds++;

    /* After a wait, the queue may have gone even though the transfer was made. */
    if (!error && (queue = smpk_xil_keyed_at(&queues, id)))
        *(sending ? &queue->last_sender : &queue->last_receiver) = smpk_xil_pid(self);
    if (wakes)
        smpk_xil_give_way(self);
    smpk_kernel_leave(self, 0);
    return error == ETIMEDOUT ? EAGAIN : error;
}

static int transfer(int id, struct envelope *envelope, int flags, bool sending)
{
    int error = WAIT_AGAIN;

    while (error == WAIT_AGAIN)
        error = try_transfer(id, envelope, flags, sending);
    return error;
}

/* Frees the copy that the caller is left with, if any. Only then may a kill end it. */
static int finish(void *long_text, int error)
{
    smpk_hal_free(long_text);
    smpk_allow_exit();
    if (error == ECANCELED)
        smpk_thread_cancelled();
    return errno_result(error);
}

int msgsnd(int id, const void *text, size_t size, int flags)
{
    struct envelope envelope = {.size = size};

    kernel_checkpoint();
    if (size && !text)
        return errno_result(EINVAL);
    smpk_hold_exit();
    if (size > SHORT_SIZE &&
        (process_self()->in_handler || !(envelope.long_text = smpk_hal_alloc(size))))
        return finish(NULL, ENOSPC);
    if (size)
        memcpy(envelope.long_text ? envelope.long_text : envelope.short_text, text, size);

    int error = transfer(id, &envelope, flags, true);
    return finish(error ? envelope.long_text : NULL, error);
}

ssize_t msgrcv(int id, void *text, size_t room, long type, int flags)
{
    struct envelope envelope = {0};

    (void)type;
    kernel_checkpoint();
    smpk_hold_exit();

    int error = room && !text ? EINVAL : transfer(id, &envelope, flags, false);
    if (error)
        return finish(NULL, error);

    size_t size = envelope.size < room ? envelope.size : room;
    if (size < envelope.size && !(flags & MSG_NOERROR))
        error = E2BIG;
    else if (size)
        memcpy(text, envelope.long_text ? envelope.long_text : envelope.short_text, size);
    return finish(envelope.long_text, error) ? -1 : (ssize_t)size;
}

/* Unlocked. Frees a queue that is out of the table, with the messages left in it. */
static void discard(struct msg_queue *queue)
{
    while (queue->box.count) {
        struct process_struct *self = kernel_lock();
        struct envelope envelope = {0};

        smpk_mailbox_receive(self, &queue->box, &(struct message){.data = &envelope}, NULL);
        smpk_kernel_leave(self, 0);
        smpk_hal_free(envelope.long_text);
    }
    smpk_hal_free(queue);
}

int msgctl(int id, int command, struct msqid_ds *status)
{
    struct process_struct *self = kernel_enter();
    struct msg_queue *queue = smpk_xil_keyed_at(&queues, id);

    if (queue && command == IPC_STAT && status) {
        *status = (struct msqid_ds){(msgqnum_t)queue->box.count, SHORT_SIZE, queue->last_sender,
                                    queue->last_receiver};
        return smpk_kernel_leave(self, 0);
    }
    if (!queue || command != IPC_RMID)
        return errno_result(smpk_kernel_leave(self, EINVAL));

    queues.objects[id] = NULL;
    smpk_mailbox_release(&queue->box, EIDRM);
    smpk_hold_exit();
    smpk_kernel_leave(self, 0);
    discard(queue);
    smpk_allow_exit();
    return 0;
}
