/* A waker does the waiter's copying for it, so no third thread can take its message or place. */
#include "mailbox.h"

struct slot {
    struct slot *next;
    struct slot *last_equal; /* in the first of each priority, so that a search passes them all */
    size_t size;
    unsigned priority;
    char data[];
};

static size_t slot_size(size_t message_size)
{
    return sizeof(struct slot) + ((message_size + sizeof(void *) - 1) & ~(sizeof(void *) - 1));
}

size_t smpk_mailbox_storage(size_t capacity, size_t message_size)
{
    if (message_size > SIZE_MAX / 4 || capacity > SIZE_MAX / 2 / slot_size(message_size))
        return 0;
    return capacity * slot_size(message_size);
}

void smpk_mailbox_init(struct mailbox *box, void *storage, size_t capacity, size_t message_size)
{
    *box = (struct mailbox){.capacity = capacity, .message_size = message_size};
    while (capacity--) {
        struct slot *slot = (struct slot *)((char *)storage + capacity * slot_size(message_size));

        slot->next = box->spare;
        box->spare = slot;
    }
}

static void deliver(struct message *to, const void *data, size_t size, unsigned priority)
{
    if (size)
        __builtin_memcpy(to->data, data, size);
    to->size = size;
    to->priority = priority;
}

static void store(const struct process_struct *sender, struct mailbox *box,
                  const struct message *message)
{
    struct slot *slot = box->spare;
    struct slot **link = &box->first;

    /* A queue may serve as a semaphore: making room comes before the send that takes it. */
    acquire_event(sender, &slot->size);
    release_event(sender, slot);
    box->spare = slot->next;
    slot->size = message->size;
    slot->priority = message->priority;
    if (message->size)
        __builtin_memcpy(slot->data, message->data, message->size);

    if (box->first && box->last->priority > slot->priority)
        link = &box->last->next;
    while (*link && (*link)->priority > slot->priority)
        link = &(*link)->last_equal->next;

    struct slot *first_equal = *link && (*link)->priority == slot->priority ? *link : slot;
    if (first_equal != slot)
        link = &first_equal->last_equal->next;
    first_equal->last_equal = slot;
    slot->next = *link;
    *link = slot;
    if (!slot->next)
        box->last = slot;
    box->count++;
}

int smpk_mailbox_send(struct process_struct *self, struct mailbox *box, struct message *message,
                      const struct deadline *deadline)
{
    struct process_struct *receiver = first_waiter(&box->receivers);

    if (receiver) {
        deliver(receiver->wait_data, message->data, message->size, message->priority);
        smpk_wake(receiver, 0);
    } else if (box->spare) {
        store(self, box, message);
    } else {
        self->wait_data = message;
        return smpk_wait(self, &box->senders, WAIT_SEND, deadline);
    }
    return 0;
}

int smpk_mailbox_receive(struct process_struct *self, struct mailbox *box, struct message *message,
                         const struct deadline *deadline)
{
    struct slot *slot = box->first;

    if (!slot) {
        self->wait_data = message;
        return smpk_wait(self, &box->receivers, WAIT_RECEIVE, deadline);
    }
    release_event(self, &slot->size);
    acquire_event(self, slot);
    deliver(message, slot->data, slot->size, slot->priority);
    box->first = slot->next;
    if (slot->last_equal != slot)
        box->first->last_equal = slot->last_equal;
    slot->next = box->spare;
    box->spare = slot;
    box->count--;

    struct process_struct *sender = first_waiter(&box->senders);
    if (sender) {
        store(sender, box, sender->wait_data);
        smpk_wake(sender, 0);
    }
    return 0;
}

void smpk_mailbox_release(struct mailbox *box, int result)
{
    smpk_wake_all(&box->receivers, result);
    smpk_wake_all(&box->senders, result);
}
