/* The table of semaphores, which named ones share. A sem_t is an index into it. */
#ifndef SMPK_XILKERNEL_SEM_TABLE_H
#define SMPK_XILKERNEL_SEM_TABLE_H

#include "kernel/services/semaphore.h"
#include "xil.h"

struct xil_semaphore {
    struct semaphore core;
    unsigned short opens; /* of a named one */
    bool unlinked;        /* it is destroyed as soon as its value is positive */
};

extern struct xil_semaphore smpk_xil_semaphores[TABLE_SIZE];

/* These are called locked. The first returns an errno, and the second NULL for a bad handle. */
int smpk_xil_sem_new(sem_t *handle, unsigned value);
struct xil_semaphore *smpk_xil_sem(const sem_t *handle);

static inline void smpk_xil_sem_free(struct xil_semaphore *sem)
{
    *sem = (struct xil_semaphore){0};
}

#endif
