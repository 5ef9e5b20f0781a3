/* The attribute objects of mutexes, condition variables, read-write locks and barriers. */
#ifndef SMPK_KERNEL_SERVICES_SYNC_ATTR_H
#define SMPK_KERNEL_SERVICES_SYNC_ATTR_H

#include "kernel/core/process.h"

struct OVERLAY sync_attr {
    unsigned char magic;
    unsigned char ceiling;
    unsigned char type : 2;
    unsigned char protocol : 2;
    unsigned char pshared : 1; /* kept for the caller: there is only one process */
    unsigned char monotonic : 1;
    unsigned char robust : 1;
};
FITS(struct sync_attr, smpk_pthread_mutexattr_t);

static inline bool is_valid_ceiling(int ceiling)
{
    return ceiling >= PRIORITY_MIN && ceiling <= PRIORITY_MAX;
}

/* Gives the defaults for NULL. Returns false if the object is not initialised. */
bool smpk_sync_attr_read(const void *attr, struct sync_attr *settings);

#endif
