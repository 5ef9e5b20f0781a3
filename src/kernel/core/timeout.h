/* Pending timeouts, earliest first. Everything here is called locked. */
#ifndef SMPK_KERNEL_CORE_TIMEOUT_H
#define SMPK_KERNEL_CORE_TIMEOUT_H

#include "kernel/hal.h"

/* hal.h has struct timeout, and smpk_timeout_start. */

/* Does nothing to one that is not pending. */
void smpk_timeout_stop(struct timeout *timeout);

/* Expires those that are due, and sets the alarm for the next. */
void smpk_timeouts_expire(void);

/* NULL if none is pending. */
const struct timeout *smpk_timeout_earliest(void);

void smpk_timeouts_clear(void);

#endif
