/* Wait queues with owners: what priority inheritance and deadlock reports follow. */
#ifndef SMPK_KERNEL_CORE_LOCK_H
#define SMPK_KERNEL_CORE_LOCK_H

#include "wait.h"

#define LOCK_CONTENDED 1UL /* the owner must enter the kernel to unlock */

struct OVERLAY lock {
    struct queue waiters;
    unsigned long word; /* the owner's id and LOCK_CONTENDED, or 0; written by CAS alone */
    struct lock *next;  /* in one of the owner's `owned`, if it is robust or has a protocol */
};

/* A robust mutex has a list of its own: it must outlive its owner, and the others need not. */
enum { OWNED_WITH_PROTOCOL, OWNED_ROBUST };
enum robustness { NOT_ROBUST, CONSISTENT, ABANDONED, INCONSISTENT, UNRECOVERABLE };

/* A lock as a POSIX mutex has it. The static initialisers set `type`. */
struct OVERLAY mutex {
    struct lock lock;
    unsigned type;
    unsigned protocol;
    short ceiling;
    unsigned char robustness;
    bool is_known;  /* see struct lock_use */
    unsigned depth; /* a recursive mutex's locks beyond the first */
};
FITS(struct mutex, smpk_pthread_mutex_t);

struct OVERLAY rwlock {
    struct queue waiters;
    unsigned long writer;   /* an id, or 0 */
    unsigned long run_mark; /* of the run that the counts belong to, or ID_OUTSIDE */
    unsigned readers;
    unsigned short waiting_writers; /* until they return, even if their wait has ended */
    bool destroyed;
    bool is_known;
};
FITS(struct rwlock, smpk_pthread_rwlock_t);

/* Everything here is called locked. */

static inline struct lock *lock_awaited_by(const struct process_struct *p)
{
    return p->wait_kind == WAIT_MUTEX ? (struct lock *)p->block_q : NULL;
}

/* NULL if the lock is free, or its owner is gone or no thread. */
struct process_struct *smpk_lock_owner(const struct lock *lock);

/* Start and end an ownership that the owner must know of. */
void smpk_lock_adopt(struct process_struct *owner, struct lock *lock);
void smpk_lock_disown(struct process_struct *owner, struct lock *lock);

/* The owner whose priority depends on the waiters of `lock`. Either may be NULL. */
struct process_struct *smpk_lock_heir(const struct lock *lock);

/* Passes the new waiter's priority on to the owner, or reports a cycle of owners. */
void smpk_lock_waiter_joined(struct process_struct *waiter);

/* Recomputes the priority of `p`, and of the owners that it waits for, along the chain. */
void smpk_priority_update(struct process_struct *p);

#endif
