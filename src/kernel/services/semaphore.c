#include "semaphore.h"

#include "clock.h"

#include <limits.h>

static struct semaphore *valid(smpk_sem_t *public_sem)
{
    struct semaphore *sem = (struct semaphore *)public_sem;

    use_event(sem);
    return sem && sem->magic == SEMAPHORE_MAGIC ? sem : NULL;
}

int smpk_sem_init(smpk_sem_t *sem, int pshared, unsigned value)
{
    (void)pshared;
    if (!sem || value > INT_MAX)
        return errno_result(EINVAL);
    *(struct semaphore *)sem = (struct semaphore){.magic = SEMAPHORE_MAGIC, .value = (int)value};
    return 0;
}

int smpk_sem_destroy(smpk_sem_t *public_sem)
{
    struct process_struct *self = kernel_enter();
    struct semaphore *sem = valid(public_sem);
    int error = !sem ? EINVAL : first_waiter(&sem->waiters) ? EBUSY : 0;

    if (!error)
        sem->magic = 0;
    return errno_result(smpk_kernel_leave(self, error));
}

static int take_unit(smpk_sem_t *public_sem, const struct deadline *deadline, bool only_trying)
{
    struct process_struct *self = kernel_lock();
    struct semaphore *sem = (struct semaphore *)public_sem;
    int error;

    /* Even with a unit there: this mistake should not wait for a rare schedule to show. */
    if (self->in_handler && !only_trying)
        smpk_check_may_block(self, WAIT_SEMAPHORE);
    do {
        if (!valid(public_sem))
            return smpk_kernel_leave(self, EINVAL);
        if (sem->value > 0) {
            sem->value--;
            acquire_event(self, sem);
            return smpk_kernel_leave(self, 0);
        }
    } while ((error = smpk_wait(self, &sem->waiters, WAIT_SEMAPHORE, deadline)) == WAIT_AGAIN);
    return smpk_kernel_leave(self, error);
}

int smpk_sem_wait(smpk_sem_t *sem)
{
    cancellation_point();
    return errno_result(take_unit(sem, NULL, false));
}

int smpk_sem_trywait(smpk_sem_t *sem)
{
    kernel_checkpoint();

    int error = take_unit(sem, &DEADLINE_PAST, true);
    return errno_result(error == ETIMEDOUT ? EAGAIN : error);
}

int smpk_sem_clockwait(smpk_sem_t *sem, smpk_clockid_t clock_id, const struct timespec *until)
{
    struct deadline deadline = smpk_deadline(clock_id, until);

    cancellation_point();
    return errno_result(is_wait_clock(clock_id) ? take_unit(sem, &deadline, false) : EINVAL);
}

int smpk_sem_timedwait(smpk_sem_t *sem, const struct timespec *until)
{
    return smpk_sem_clockwait(sem, CLOCK_REALTIME, until);
}

int smpk_sem_post(smpk_sem_t *public_sem)
{
    struct process_struct *self = kernel_enter();
    struct semaphore *sem = valid(public_sem);
    int error = 0;

    if (!sem) {
        error = EINVAL;
    } else if (first_waiter(&sem->waiters)) {
        smpk_wake(sem->waiters.first, 0);
    } else if (sem->value == INT_MAX) {
        error = EOVERFLOW;
    } else {
        sem->value++;
        release_event(self, sem);
    }
    return errno_result(smpk_kernel_leave(self, error));
}

int smpk_sem_getvalue(smpk_sem_t *public_sem, int *value)
{
    struct process_struct *self = kernel_enter();
    struct semaphore *sem = valid(public_sem);

    if (sem && value) {
        *value = sem->value;
        acquire_event(self, sem);
    }
    return errno_result(smpk_kernel_leave(self, sem && value ? 0 : EINVAL));
}
