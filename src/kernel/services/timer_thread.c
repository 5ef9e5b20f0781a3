/* SIGEV_THREAD. Each such timer has one thread for its whole life, so its calls never overlap. */
#include "timer.h"

#include "kernel/core/lock.h"

#include <setjmp.h>

struct threaded_timer {
    struct timer timer;
    struct queue waiter;
    smpk_pthread_t thread;
    void (*notify)(union sigval);
    bool is_notifying, is_deleted;
    jmp_buf between_calls;
};

/* Returns false once the timer is deleted. */
static bool await_notice(struct threaded_timer *t)
{
    struct process_struct *self = kernel_enter();

    /* Each call starts as a new thread would. Between calls, only a kill can end this one. */
    self->cancel_async = self->cancel_disabled = t->is_notifying = false;
    while (!t->is_deleted && !self->killed && !t->timer.owed)
        smpk_wait(self, &t->waiter, WAIT_TIMER, NULL);
    self->cancel_pending = false;
    t->is_notifying = !t->is_deleted && !self->killed;
    if (t->is_notifying)
        smpk_timer_acknowledge(&t->timer);
    smpk_kernel_leave(self, 0);
    return t->is_notifying;
}

/* The function may end its thread. There may be no room for another, so this one lives on. */
static void come_back(void *timer)
{
    struct process_struct *self = process_self();

    if (self->key_values)
        smpk_key_exit_hook(self);
    kernel_lock();
    smpk_thread_give_up_mutexes(self);
    smpk_priority_update(self);
    smpk_kernel_leave(self, 0);
    self->exit_holds = 0;
    longjmp(((struct threaded_timer *)timer)->between_calls, 1);
}

static void *serve(void *timer)
{
    struct threaded_timer *t = timer;
    struct smpk_cleanup_ frame;

    setjmp(t->between_calls);
    smpk_cleanup_push_(&frame, come_back, t);
    while (await_notice(t))
        t->notify(t->timer.value);
    smpk_cleanup_pop_(false);
    smpk_hal_free(t);
    return NULL;
}

static int set_up(struct timer *timer, const struct sigevent *event)
{
    struct threaded_timer *t = (struct threaded_timer *)timer;

    t->notify = event->sigev_notify_function;
    return smpk_thread_spawn_daemon(event, "timer", serve, t, &t->thread);
}

static void update(struct timer *timer)
{
    if (timer->owed)
        smpk_wake_all(&((struct threaded_timer *)timer)->waiter, 0);
}

/* Has `p` run before the caller goes on. It needs only a moment, unless a destructor blocks. */
static void make_it_exit(struct process_struct *self, smpk_pthread_t thread)
{
    for (struct process_struct *p;
         (p = smpk_process_by_handle(thread)) && !process_is_blocked(p);) {
        if (p->state == PROC_READY && self->cpu) {
            smpk_thread_set_policy(p, SCHED_FIFO, self->priority + 1);
            smpk_sched_change(p, p->priority, self->cpu->bit);
        }
        if (!self->id || self->was_masked)
            return;
        smpk_kernel_leave(self, 0);
        smpk_hal_mask();
        smpk_hal_relax();
        smpk_hal_restore(false);
        kernel_lock();
    }
}

/* An idle thread's place in the table is free again by the time that timer_delete returns. */
static bool end(struct timer *timer)
{
    struct threaded_timer *t = (struct threaded_timer *)timer;

    t->is_deleted = true;
    smpk_wake_all(&t->waiter, 0);
    if (!t->is_notifying)
        make_it_exit(process_self(), t->thread);
    return false;
}

const struct notifier smpk_thread_notifier = {sizeof(struct threaded_timer), set_up, update, end};
