/* Read-write locks. */
#ifndef SMPK_KERNEL_RWLOCK_H
#define SMPK_KERNEL_RWLOCK_H

#include "wait.h"

struct OVERLAY rwlock {
    struct queue waiters;
    unsigned long writer;   /* an id, or 0 */
    unsigned long run_mark; /* of the readers' run, or ID_OUTSIDE */
    unsigned destroyed;
    unsigned readers;
};
FITS(struct rwlock, smpk_pthread_rwlock_t);

#endif
