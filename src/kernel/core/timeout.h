/* Pending timeouts, earliest first. Everything here is called locked. */
#ifndef SMPK_KERNEL_CORE_TIMEOUT_H
#define SMPK_KERNEL_CORE_TIMEOUT_H

#include "kernel/hal.h"

/* hal.h has struct timeout, and smpk_timeout_start. */

/* Does nothing to one that is not pending. */
void smpk_timeout_stop(struct timeout *timeout);

/* Expires those that are due, and sets the alarm for the next. */
void smpk_timeouts_expire(void);

bool smpk_timeouts_pending(void);
void smpk_timeouts_clear(void);

#endif
