/* Pending timeouts, earliest first. Everything here is called locked. */
#ifndef SMPK_KERNEL_TIMEOUT_H
#define SMPK_KERNEL_TIMEOUT_H

#include "hal.h"

struct timeout {
    int64_t deadline;
    void (*expire)(struct timeout *); /* NULL unless pending */
    unsigned order;                   /* equal deadlines expire as they were started */
    struct timeout *child, *sibling;
    struct timeout **link; /* the pointer that points here */
};

static inline int64_t time_add(int64_t time, int64_t interval)
{
    return interval > 0 && time > NEVER - interval ? NEVER : time + interval;
}

void smpk_timeout_start(struct timeout *timeout, int64_t deadline,
                        void (*expire)(struct timeout *));

/* Does nothing to one that is not pending. */
void smpk_timeout_stop(struct timeout *timeout);

/* Expires those that are due, and sets the alarm for the next. */
void smpk_timeouts_expire(void);

bool smpk_timeouts_pending(void);
void smpk_timeouts_clear(void);

#endif
