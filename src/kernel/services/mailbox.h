/* A bounded queue of messages in order of priority: what message queues are made of. */
#ifndef SMPK_KERNEL_SERVICES_MAILBOX_H
#define SMPK_KERNEL_SERVICES_MAILBOX_H

#include "kernel/core/wait.h"

struct mailbox {
    struct queue receivers, senders;
    struct slot *first, *last, *spare;
    size_t capacity, message_size, count;
};

/* The sender's data, or the receiver's room for message_size bytes and then what it got. */
struct message {
    void *data;
    size_t size;
    unsigned priority;
};

/* The bytes of storage needed, aligned as a pointer; 0 if that is too many to count. */
size_t smpk_mailbox_storage(size_t capacity, size_t message_size);
void smpk_mailbox_init(struct mailbox *box, void *storage, size_t capacity, size_t message_size);

/* The rest are called locked. These two return 0 or as smpk_wait does. */
int smpk_mailbox_send(struct process_struct *self, struct mailbox *box, struct message *message,
                      const struct deadline *deadline);
int smpk_mailbox_receive(struct process_struct *self, struct mailbox *box, struct message *message,
                         const struct deadline *deadline);

/* Ends every wait with `result`. */
void smpk_mailbox_release(struct mailbox *box, int result);

#endif
