/* The one way to block and the one way to wake. Every service is a thin layer over these. */
#ifndef SMPK_KERNEL_CORE_WAIT_H
#define SMPK_KERNEL_CORE_WAIT_H

#include "queue.h"
#include "scheduler.h"

/* When a wait gives up. POSIX checks this only if the call would block, so it may be invalid. */
struct deadline {
    int64_t ns;
    bool is_calendar; /* on CLOCK_REALTIME, not CLOCK_MONOTONIC */
    bool is_invalid;
};

/* For a call that only tries: the wait times out at once. */
#define DEADLINE_PAST ((const struct deadline){.ns = INT64_MIN})

/* A result of a wait, like an errno: nothing was granted, so look at the object again. */
#define WAIT_AGAIN (-2)

/* How a call begins if it is a cancellation point: POSIX acts even when it would not block. */
#define cancellation_point() \
    (kernel_checkpoint(), process_self()->cancel_pending ? smpk_pthread_testcancel() : (void)0)

/* The rest are called locked. */

/*
 * Blocks on `queue`, or sleeps if that is NULL, until `deadline`, or for ever if that is NULL.
 * Returns the waker's result, ETIMEDOUT, ECANCELED, or EINVAL for a bad deadline. The queue is not
 * touched after the wake-up, so the waker may free it at once. A signal takes the caller off the
 * queue to run its handler, and the result is then EINTR or WAIT_AGAIN.
 */
int smpk_wait(struct process_struct *self, struct queue *queue, enum wait_kind kind,
              const struct deadline *deadline);

/* The same, with the caller's place in the queue given by its `ticket`. */
int smpk_wait_in_turn(struct process_struct *self, struct queue *queue, enum wait_kind kind,
                      const struct deadline *deadline);

/* Ends a wait. A grant, a timeout and a cancellation all come here, and the first one wins. */
void smpk_wake(struct process_struct *p, int result);

void smpk_wake_all(struct queue *queue, int result);

/* Ends the wait of `p`, if it has one that its pending cancellation may end. */
void smpk_wake_if_cancelled(struct process_struct *p);

/* Of a process that is on a block_q. It goes behind its new equals. */
void smpk_wait_change_priority(struct process_struct *p, int priority);

unsigned smpk_count_waiters(struct queue *queue);

/* Reports a caller that may not block: a handler, a critical section, or no thread at all. */
void smpk_check_may_block(const struct process_struct *self, enum wait_kind kind);

/* The most urgent waiter, or NULL. Waiters left by an earlier run are dropped. */
static inline struct process_struct *first_waiter(struct queue *queue)
{
    ASSERT_LOCKED();
    if (queue->first && queue->first->block_q != queue)
        queue->first = NULL;
    return queue->first;
}

/* CLOCK_REALTIME less CLOCK_MONOTONIC. Setting it moves the waits that follow the calendar. */
int64_t smpk_calendar_offset(void);
void smpk_calendar_set_offset(int64_t offset);
void smpk_calendar_reset(void);

/* A valid deadline, on the monotonic clock. */
int64_t smpk_deadline_ns(const struct deadline *deadline);

#endif
