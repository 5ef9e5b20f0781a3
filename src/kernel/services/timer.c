/*
 * POSIX timers. A SIGEV_THREAD timer has a thread of its own, which waits for each expiry and calls
 * the function; expiries that pass meanwhile are overruns. A SIGEV_NONE timer is only arithmetic.
 */
#include "clock.h"
#include "kernel/core/report.h"
#include "shutdown.h"
#include "thread.h"

#include <limits.h>

/* The expiry of a timer set too far off to count, which must still not read as disarmed. */
#define FAR_OFF (NEVER - 1)

struct timer {
    struct queue waiter; /* its thread */
    struct timer *next;
    uintptr_t id;
    smpk_clockid_t clock_id;
    struct deadline expiry; /* NEVER when disarmed */
    int64_t interval;
    int overrun;
    bool deleted;
    bool is_notifying;
    smpk_pthread_t thread;
    void (*notify)(union sigval);
    union sigval value;
    struct thread_attr attr;
};

static struct timer *timers;
static uintptr_t last_id;

void smpk_timers_clear(void)
{
    timers = NULL;
    last_id = 0;
}

/* The link that points to the timer, or to NULL. */
static struct timer **find(smpk_timer_t id)
{
    struct timer **link = &timers;

    while (*link && (*link)->id != (uintptr_t)id)
        link = &(*link)->next;
    return link;
}

/* Moves `expiry` past `now`, and returns how many expiries that took. */
static int64_t advance(struct deadline *expiry, int64_t interval, int64_t now)
{
    int64_t late = now - smpk_deadline_ns(expiry);

    if (late < 0)
        return 0;
    if (!interval) {
        expiry->ns = NEVER;
        return 1;
    }

    /* Counted from the first expiry and not from now, so that the period does not drift. */
    int64_t missed = (int64_t)((uint64_t)late / (uint64_t)interval);
    expiry->ns = time_add(time_add(expiry->ns, missed * interval), interval);
    if (expiry->ns == NEVER)
        expiry->ns = FAR_OFF;
    return missed + 1;
}

/* Returns false once the timer is deleted. */
static bool await_expiry(struct timer *timer)
{
    struct process_struct *self = kernel_enter();
    int64_t expiries = 0;

    /* Each call starts as a new thread would. Between calls, only a kill can end this one. */
    self->cancel_async = self->cancel_disabled = timer->is_notifying = false;
    while (!timer->deleted && !self->killed &&
           !(expiries = advance(&timer->expiry, timer->interval, smpk_hal_now())))
        smpk_wait(self, &timer->waiter, WAIT_TIMER,
                  timer->expiry.ns < FAR_OFF ? &timer->expiry : NULL);
    self->cancel_pending = false;
    timer->is_notifying = expiries > 0;
    timer->overrun = expiries > INT_MAX ? INT_MAX : (int)expiries - 1;
    smpk_kernel_leave(self, 0);
    return expiries > 0;
}

static void *serve(void *timer);

static int start_thread(struct timer *timer)
{
    return smpk_thread_spawn(&timer->attr, "timer", serve, timer, &timer->thread);
}

/* The function may end its thread, as if it had a new one each time. */
static void replace_thread(void *arg)
{
    struct timer *timer = arg;

    timer->attr.stack = NULL; /* this thread is still on it */
    if (start_thread(timer))
        smpk_report_failure(kernel_lock(), "no thread could be made for a timer");
}

static void *serve(void *arg)
{
    struct timer *timer = arg;
    struct smpk_cleanup_ frame;

    smpk_cleanup_push_(&frame, replace_thread, timer);
    while (await_expiry(timer))
        timer->notify(timer->value);
    smpk_cleanup_pop_(false);
    smpk_hal_free(timer);
    return NULL;
}

static int set_up(struct timer *timer, smpk_clockid_t clock_id, const struct sigevent *event)
{
    timer->clock_id = clock_id;
    timer->expiry.ns = NEVER;
    if (event->sigev_notify == SIGEV_NONE)
        return 0;

    const struct thread_attr *attr = (const struct thread_attr *)event->sigev_notify_attributes;
    timer->notify = event->sigev_notify_function;
    timer->value = event->sigev_value;
    timer->attr = attr ? *attr : THREAD_ATTR_DEFAULT;
    timer->attr.detached = timer->attr.is_daemon = true;
    return timer->notify ? start_thread(timer) : EINVAL;
}

int smpk_timer_create(smpk_clockid_t clock_id, struct sigevent *event, smpk_timer_t *id)
{
    smpk_check_is_thread("misuse: timer_create outside a run, or in an interrupt handler");
    if (!is_wait_clock(clock_id))
        return errno_result(smpk_clock_getres(clock_id, NULL) ? EINVAL : ENOTSUP);
    if (!event || event->sigev_notify == SIGEV_SIGNAL)
        return errno_result(ENOTSUP);
    if (!id || (event->sigev_notify != SIGEV_NONE && event->sigev_notify != SIGEV_THREAD))
        return errno_result(EINVAL);

    struct timer *timer = smpk_hal_alloc(sizeof *timer);
    int error = timer ? set_up(timer, clock_id, event) : EAGAIN;
    if (error) {
        smpk_hal_free(timer);
        return errno_result(error);
    }

    struct process_struct *self = kernel_enter();
    timer->id = ++last_id;
    timer->next = timers;
    timers = timer;
    *id = (smpk_timer_t)timer->id;
    return smpk_kernel_leave(self, 0);
}

/* Left behind a caller that never blocks, the thread would keep its place in the table. */
static void hurry_to_exit(const struct timer *timer, const struct process_struct *caller)
{
    struct process_struct *p = smpk_process_by_handle(timer->thread);

    if (p && !timer->is_notifying && p->priority <= caller->priority)
        smpk_thread_set_policy(p, SCHED_FIFO, caller->priority + (caller->priority < PRIORITY_MAX));
}

int smpk_timer_delete(smpk_timer_t id)
{
    struct process_struct *self = kernel_enter();
    struct timer **link = find(id);
    struct timer *timer = *link;

    if (!timer)
        return errno_result(smpk_kernel_leave(self, EINVAL));

    bool thread_frees_it = timer->notify != NULL;
    *link = timer->next;
    timer->deleted = true;
    hurry_to_exit(timer, self);
    smpk_wake_all(&timer->waiter, 0);
    smpk_kernel_leave(self, 0);
    if (!thread_frees_it)
        smpk_hal_free(timer);
    return 0;
}

static void get_setting(const struct timer *timer, struct itimerspec *setting)
{
    struct deadline expiry = timer->expiry;
    int64_t now = smpk_hal_now();

    advance(&expiry, timer->interval, now);
    setting->it_value = smpk_timespec_of(expiry.ns == NEVER ? 0 : smpk_deadline_ns(&expiry) - now);
    setting->it_interval = smpk_timespec_of(timer->interval);
}

static bool is_valid_interval(const struct timespec *time)
{
    return is_valid_timespec(time) && time->tv_sec >= 0;
}

int smpk_timer_settime(smpk_timer_t id, int flags, const struct itimerspec *setting,
                       struct itimerspec *old_setting)
{
    if (!setting || !is_valid_interval(&setting->it_value) ||
        !is_valid_interval(&setting->it_interval))
        return errno_result(EINVAL);

    struct itimerspec wanted = *setting; /* the two may be one object */
    int64_t value = smpk_ns_of(&wanted.it_value);
    struct process_struct *self = kernel_enter();
    struct timer *timer = *find(id);

    if (!timer)
        return errno_result(smpk_kernel_leave(self, EINVAL));
    if (old_setting)
        get_setting(timer, old_setting);
    timer->expiry = flags & TIMER_ABSTIME ? smpk_deadline(timer->clock_id, &wanted.it_value)
                                          : smpk_deadline_after(value);
    if (!value || timer->expiry.ns == NEVER)
        timer->expiry.ns = value ? FAR_OFF : NEVER;
    timer->interval = smpk_ns_of(&wanted.it_interval);
    smpk_wake_all(&timer->waiter, 0);
    return smpk_kernel_leave(self, 0);
}

int smpk_timer_gettime(smpk_timer_t id, struct itimerspec *setting)
{
    struct process_struct *self = kernel_enter();
    const struct timer *timer = *find(id);

    if (timer && setting)
        get_setting(timer, setting);
    return errno_result(smpk_kernel_leave(self, timer && setting ? 0 : EINVAL));
}

int smpk_timer_getoverrun(smpk_timer_t id)
{
    struct process_struct *self = kernel_enter();
    const struct timer *timer = *find(id);
    int overrun = timer ? timer->overrun : 0;

    return errno_result(smpk_kernel_leave(self, timer ? 0 : EINVAL)) ? -1 : overrun;
}
