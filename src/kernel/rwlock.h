/* Read-write locks. */
#ifndef SMPK_KERNEL_RWLOCK_H
#define SMPK_KERNEL_RWLOCK_H

#include "wait.h"

struct OVERLAY rwlock {
    struct queue waiters;
    unsigned long writer;   /* an id, or 0 */
    unsigned long run_mark; /* of the run that the counts belong to, or ID_OUTSIDE */
    unsigned readers;
    unsigned short waiting_writers; /* until they return, even if their wait has ended */
    bool destroyed;
};
FITS(struct rwlock, smpk_pthread_rwlock_t);

#endif
