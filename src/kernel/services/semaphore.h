/* Counting semaphores. A post hands its unit straight to the most urgent waiter. */
#ifndef SMPK_KERNEL_SERVICES_SEMAPHORE_H
#define SMPK_KERNEL_SERVICES_SEMAPHORE_H

#include "kernel/core/wait.h"

struct OVERLAY semaphore {
    struct queue waiters;
    uint32_t magic;
    int value;
};
FITS(struct semaphore, smpk_sem_t);

#define SEMAPHORE_MAGIC 0x53454D41u

#endif
