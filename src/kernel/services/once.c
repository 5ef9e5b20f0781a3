/* pthread_once. The word is 0, DONE, or the id of the thread that is running the routine. */
#include "kernel/core/wait.h"

#define DONE 1UL

static struct queue waiters; /* for all such words: waiting is rare */

static void finish(smpk_pthread_once_t *once, unsigned long outcome)
{
    struct process_struct *self = kernel_lock();

    release_event(self, once);
    smpk_hal_cas(once, process_id(self), outcome);
    smpk_wake_all(&waiters, 0);
    smpk_kernel_leave(self, 0);
}

/* POSIX: if the routine is cancelled, it is as if it had never been called. */
static void abandon(void *once)
{
    finish(once, 0);
}

/* Returns whether the caller is to run the routine. */
static bool claim(smpk_pthread_once_t *once)
{
    struct process_struct *self = kernel_lock();
    int error = 0;

    while (error != ECANCELED && *once > DONE && !smpk_id_is_stale(*once))
        error = smpk_wait(self, &waiters, WAIT_ONCE, NULL);

    bool claimed =
        error != ECANCELED && *once != DONE && smpk_hal_cas(once, *once, process_id(self));
    acquire_event(self, once);
    smpk_kernel_leave(self, error);
    return claimed;
}

int smpk_pthread_once(smpk_pthread_once_t *once, void (*routine)(void))
{
    struct smpk_cleanup_ frame;

    kernel_checkpoint();
    if (!once || !routine)
        return EINVAL;
    if (smpk_hal_load(once) == DONE) {
        acquire_event(process_self(), once);
        return 0;
    }

    smpk_cleanup_push_(&frame, abandon, once);
    if (claim(once)) {
        routine();
        finish(once, DONE);
    }
    smpk_cleanup_pop_(false);
    return 0;
}
