/* mq_notify. */
#include "mqueue.h"
#include "signals.h"
#include "thread.h"

struct event_notice {
    struct notice notice;
    struct sigevent event;
    struct queue waiter; /* SIGEV_THREAD's thread, made ahead so that a send cannot fail */
    enum { IS_AWAITED, IS_DUE, IS_WITHDRAWN } state;
};

static void *await_and_call(void *data)
{
    struct event_notice *notice = data;
    struct process_struct *self = kernel_enter();

    while (notice->state == IS_AWAITED && !self->killed)
        smpk_wait(self, &notice->waiter, WAIT_NOTICE, NULL);
    acquire_event(self, notice);
    smpk_kernel_leave(self, 0);

    struct event_notice copy = *notice;
    smpk_hal_free(notice);
    if (copy.state == IS_DUE)
        copy.event.sigev_notify_function(copy.event.sigev_value);
    return NULL;
}

static void end_with_thread(struct notice *base, bool is_due)
{
    struct event_notice *notice = (struct event_notice *)base;

    release_event(process_self(), notice);
    notice->state = is_due ? IS_DUE : IS_WITHDRAWN;
    smpk_wake_all(&notice->waiter, 0);
}

static void end_with_signal(struct notice *base, bool is_due)
{
    const struct sigevent *event = &((struct event_notice *)base)->event;
    siginfo_t info = smpk_signal_info(event->sigev_signo, SI_MESGQ, event->sigev_value);

    if (is_due && event->sigev_notify == SIGEV_SIGNAL && event->sigev_signo)
        smpk_signal_send(NULL, &info, true);
}

static int start_thread(const struct sigevent *event, struct event_notice **notice)
{
    *notice = smpk_hal_alloc(sizeof **notice);
    if (!*notice)
        return ENOMEM;

    int error = smpk_thread_spawn_daemon(event, "mq_notify", await_and_call, *notice, NULL);
    if (error)
        smpk_hal_free(*notice);
    return error;
}

int smpk_mq_notify(smpk_mqd_t mq, const struct sigevent *event)
{
    /* A descriptor's notice ends with it, so one for each will do. */
    static struct event_notice without_thread[MAX_DESCRIPTORS];
    struct event_notice *notice = NULL;
    int error = 0;

    smpk_check_is_thread("misuse: mq_notify outside a run, or in an interrupt handler");
    if (event && event->sigev_notify == SIGEV_THREAD)
        error = start_thread(event, &notice);
    else if (event && event->sigev_notify != SIGEV_NONE &&
             (event->sigev_notify != SIGEV_SIGNAL || (unsigned)event->sigev_signo >= NSIG))
        error = EINVAL;
    if (error)
        return errno_result(error);

    struct process_struct *self = kernel_enter();
    struct mqueue *queue = smpk_mqueue_of(mq);

    if (!queue || (event && queue->notice)) {
        if (notice)
            end_with_thread(&notice->notice, false);
        error = queue ? EBUSY : EBADF;
    } else if (!event) {
        end_notice(queue, false);
    } else {
        void (*end)(struct notice *, bool) = notice ? end_with_thread : end_with_signal;

        notice = notice ? notice : &without_thread[mq % MAX_DESCRIPTORS];
        notice->notice = (struct notice){mq, end};
        notice->event = *event;
        queue->notice = &notice->notice;
    }
    return errno_result(smpk_kernel_leave(self, error));
}
