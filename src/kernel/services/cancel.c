/* Cancellation and clean-up handlers. */
#include "thread.h"

void smpk_thread_interrupt(struct process_struct *p)
{
    release_event(process_self(), &p->cancel_pending);
    smpk_wake_if_cancelled(p);

    /* A running thread looks at its state each time it leaves the kernel, so make it enter. */
    if (p->state == PROC_RUN && smpk_thread_must_exit(p))
        smpk_sched_change(p, p->priority, p->affinity);
}

void smpk_thread_cancelled(void)
{
    struct process_struct *self = process_self();

    acquire_event(self, &self->cancel_pending);
    if (!self->killed)
        smpk_pthread_exit(SMPK_PTHREAD_CANCELED);
    self->cleanup = NULL;
    smpk_pthread_exit(NULL);
}

int smpk_pthread_cancel(smpk_pthread_t thread)
{
    struct process_struct *self = kernel_enter();
    struct process_struct *p = smpk_process_by_handle(thread);

    if (!p)
        return smpk_kernel_leave(self, ESRCH);
    p->cancel_pending = true;
    smpk_thread_interrupt(p);
    return smpk_kernel_leave(self, 0);
}

void smpk_pthread_testcancel(void)
{
    struct process_struct *self = kernel_enter();

    smpk_kernel_leave(self, self->cancel_pending && process_is_cancellable(self) ? ECANCELED : 0);
}

/* Both pairs of constants are 0 and 1, which the flag holds as they are. */
static int set_flag(bool *flag, int value, int *old_value)
{
    if (value != 0 && value != 1)
        return EINVAL;

    struct process_struct *self = kernel_lock();

    if (old_value)
        *old_value = *flag;
    *flag = value;
    return smpk_kernel_leave(self, 0);
}

int smpk_pthread_setcancelstate(int state, int *old_state)
{
    kernel_checkpoint();
    return set_flag(&process_self()->cancel_disabled, state, old_state);
}

int smpk_pthread_setcanceltype(int type, int *old_type)
{
    kernel_checkpoint();
    return set_flag(&process_self()->cancel_async, type, old_type);
}

void smpk_cleanup_push_(struct smpk_cleanup_ *frame, void (*routine)(void *), void *arg)
{
    struct process_struct *self = process_self();

    *frame = (struct smpk_cleanup_){routine, arg, self->cleanup};
    /* An asynchronous cancellation must not find a frame half filled in. */
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    self->cleanup = frame;
}

void smpk_cleanup_pop_(int execute)
{
    struct process_struct *self = process_self();
    struct smpk_cleanup_ *frame = self->cleanup;

    self->cleanup = frame->smpk_outer;
    if (execute)
        frame->smpk_routine(frame->smpk_arg);
}
