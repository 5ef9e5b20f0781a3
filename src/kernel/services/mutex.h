/* What condition variables need of a mutex. */
#ifndef SMPK_KERNEL_SERVICES_MUTEX_H
#define SMPK_KERNEL_SERVICES_MUTEX_H

#include "kernel/core/lock.h"

/* Locked. The first gives the depth to pass to the second; they return errnos. */
int smpk_mutex_release(struct process_struct *self, struct mutex *mutex, unsigned *depth);
int smpk_mutex_retake(struct process_struct *self, struct mutex *mutex, unsigned depth);

#endif
