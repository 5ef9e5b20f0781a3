#include "sem_table.h"

#include "kernel/services/clock.h"

#include <limits.h>

struct xil_semaphore smpk_xil_semaphores[TABLE_SIZE];

struct xil_semaphore *smpk_xil_sem(const sem_t *handle)
{
    struct xil_semaphore *sem =
        handle && *handle < TABLE_SIZE ? &smpk_xil_semaphores[*handle] : NULL;

    return sem && sem->core.magic == SEMAPHORE_MAGIC ? sem : NULL;
}

int smpk_xil_sem_new(sem_t *handle, unsigned value)
{
    if (!handle || value > INT_MAX)
        return EINVAL;
    for (sem_t index = 0; index < LIMIT(max_sem, MAX_SEM, TABLE_SIZE); index++) {
        if (!smpk_xil_sem(&index)) {
            smpk_xil_semaphores[index].core =
                (struct semaphore){.magic = SEMAPHORE_MAGIC, .value = (int)value};
            *handle = index;
            return 0;
        }
    }
    return ENOSPC;
}

int sem_init(sem_t *handle, int pshared, unsigned value)
{
    struct process_struct *self = kernel_enter();

    (void)pshared;
    return errno_result(smpk_kernel_leave(self, smpk_xil_sem_new(handle, value)));
}

int sem_destroy(sem_t *handle)
{
    struct process_struct *self = kernel_enter();
    struct xil_semaphore *sem = smpk_xil_sem(handle);
    int error = !sem ? EINVAL : first_waiter(&sem->core.waiters) ? EBUSY : 0;

    if (!error)
        smpk_xil_sem_free(sem);
    return errno_result(smpk_kernel_leave(self, error));
}

/* The kernel's semaphore behind a handle. Its calls check that it is in use, and refuse NULL. */
static smpk_sem_t *core_of(const sem_t *handle)
{
    return handle && *handle < TABLE_SIZE ? (smpk_sem_t *)&smpk_xil_semaphores[*handle].core : NULL;
}

int sem_wait(sem_t *handle)
{
    const void *outer = smpk_xil_alias(handle);
    int result = smpk_sem_wait(core_of(handle));

    smpk_xil_alias(outer);
    return result;
}

int sem_trywait(sem_t *handle)
{
    return smpk_sem_trywait(core_of(handle));
}

int sem_timedwait(sem_t *handle, unsigned ms)
{
    struct timespec until = smpk_timespec_of(smpk_xil_deadline(ms).ns);
    const void *outer = smpk_xil_alias(handle);
    int result = smpk_sem_clockwait(core_of(handle), CLOCK_MONOTONIC, &until);

    smpk_xil_alias(outer);
    return result;
}

int sem_post(sem_t *handle)
{
    struct process_struct *self = kernel_enter();
    struct xil_semaphore *sem = smpk_xil_sem(handle);
    int error = 0;

    if (!sem) {
        error = EINVAL;
    } else if (first_waiter(&sem->core.waiters)) {
        smpk_wake(sem->core.waiters.first, 0);
        smpk_xil_give_way(self);
    } else if (sem->unlinked) {
        smpk_xil_sem_free(sem);
    } else if (sem->core.value < INT_MAX) {
        sem->core.value++;
        release_event(self, &sem->core);
    } else {
        error = EOVERFLOW;
    }
    return errno_result(smpk_kernel_leave(self, error));
}

int sem_getvalue(sem_t *handle, int *value)
{
    struct process_struct *self = kernel_enter();
    struct xil_semaphore *sem = smpk_xil_sem(handle);

    if (!sem || !value)
        return errno_result(smpk_kernel_leave(self, EINVAL));
    *value = sem->core.value - (int)smpk_count_waiters(&sem->core.waiters);
    return smpk_kernel_leave(self, 0);
}
