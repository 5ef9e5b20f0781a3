/* POSIX timers. Expiries that pass while a notice is owed are overruns. */
#include "timer.h"

#include "clock.h"
#include "shutdown.h"
#include "signals.h"

#include <limits.h>

#pragma weak smpk_signal_notifier

/* The expiry of a timer set too far off to count, which must still not read as disarmed. */
#define FAR_OFF (NEVER - 1)

static struct index timers;
static uintptr_t last_id;

void smpk_timers_clear(void)
{
    smpk_index_clear(&timers);
    last_id = 0;
}

static struct timer *find(smpk_timer_t id)
{
    return (struct timer *)smpk_index_find(&timers, (uintptr_t)id, NULL, NULL);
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

static void expire(struct timeout *timeout);

static void await_expiry(struct timer *timer)
{
    smpk_timeout_stop(&timer->timeout);
    if (!timer->owed && timer->expiry.ns < FAR_OFF)
        smpk_timeout_start(&timer->timeout, smpk_deadline_ns(&timer->expiry), expire);
}

static void update(struct timer *timer)
{
    timer->owed += advance(&timer->expiry, timer->interval, smpk_hal_now());
    if (timer->notifier) {
        await_expiry(timer);
        timer->notifier->update(timer);
    }
}

static void expire(struct timeout *timeout)
{
    update(CONTAINER_OF(timeout, struct timer, timeout));
}

static void update_if_calendar(struct index_node *node)
{
    struct timer *timer = (struct timer *)node;

    if (timer->expiry.is_calendar)
        update(timer);
}

static void update_calendar_timers(void)
{
    smpk_index_visit(&timers, update_if_calendar);
}

void smpk_timer_acknowledge(struct timer *timer)
{
    int64_t missed = timer->owed + advance(&timer->expiry, timer->interval, smpk_hal_now()) - 1;

    acquire_event(process_self(), timer);
    timer->overrun = missed > INT_MAX ? INT_MAX : missed < 0 ? 0 : (int)missed;
    timer->owed = 0;
    await_expiry(timer);
}

/* In a program with no call that could catch a signal. */
static void end_program(struct timer *timer)
{
    if (timer->owed)
        smpk_report_failure(process_self(), "a timer sent a signal that nothing takes");
}

static const struct notifier *notifier_for(const struct sigevent *event)
{
    static const struct notifier uncaught = {sizeof(struct timer), .update = end_program};

    if (event->sigev_notify == SIGEV_SIGNAL)
        return &smpk_signal_notifier ? &smpk_signal_notifier : &uncaught;
    return event->sigev_notify == SIGEV_THREAD ? &smpk_thread_notifier : NULL;
}

static bool is_valid_event(const struct sigevent *event)
{
    if (event->sigev_notify == SIGEV_SIGNAL)
        return event->sigev_signo > 0 && event->sigev_signo < NSIG;
    return event->sigev_notify == SIGEV_NONE || event->sigev_notify == SIGEV_THREAD;
}

int smpk_timer_create(smpk_clockid_t clock_id, struct sigevent *given, smpk_timer_t *id)
{
    static const struct sigevent by_default = {.sigev_notify = SIGEV_SIGNAL,
                                               .sigev_signo = SIGALRM};
    const struct sigevent *event = given ? given : &by_default;

    smpk_check_is_thread("misuse: timer_create outside a run, or in an interrupt handler");
    if (!is_wait_clock(clock_id))
        return errno_result(smpk_clock_getres(clock_id, NULL) ? EINVAL : ENOTSUP);
    if (!id || !is_valid_event(event))
        return errno_result(EINVAL);

    const struct notifier *notifier = notifier_for(event);
    struct timer *timer = smpk_hal_alloc(notifier ? notifier->size : sizeof *timer);
    if (!timer)
        return errno_result(EAGAIN);
    *timer = (struct timer){.notifier = notifier,
                            .clock_id = clock_id,
                            .expiry.ns = NEVER,
                            .value = event->sigev_value};

    int error = notifier && notifier->set_up ? notifier->set_up(timer, event) : 0;
    if (error) {
        smpk_hal_free(timer);
        return errno_result(error);
    }

    struct process_struct *self = kernel_enter();
    smpk_hooks.calendar_moves = update_calendar_timers;
    smpk_index_add(&timers, &timer->node, ++last_id);
    *id = (smpk_timer_t)last_id;
    if (!given)
        timer->value.sival_ptr = *id;
    return smpk_kernel_leave(self, 0);
}

int smpk_timer_delete(smpk_timer_t id)
{
    struct process_struct *self = kernel_enter();
    struct timer *timer = find(id);

    if (!timer)
        return errno_result(smpk_kernel_leave(self, EINVAL));
    smpk_index_remove(&timers, &timer->node);
    smpk_timeout_stop(&timer->timeout);

    bool is_ours = !timer->notifier || !timer->notifier->end || timer->notifier->end(timer);
    smpk_kernel_leave(self, 0);
    if (is_ours)
        smpk_hal_free(timer);
    return 0;
}

void smpk_timer_set(struct timer *timer, int flags, const struct itimerspec *setting)
{
    int64_t value = smpk_ns_of(&setting->it_value);

    release_event(process_self(), timer);
    timer->expiry = flags & TIMER_ABSTIME ? smpk_deadline(timer->clock_id, &setting->it_value)
                                          : smpk_deadline_after(value);
    if (!value || timer->expiry.ns == NEVER)
        timer->expiry.ns = value ? FAR_OFF : NEVER;
    timer->interval = smpk_ns_of(&setting->it_interval);
    timer->owed = 0;
    update(timer);
}

void smpk_timer_get(const struct timer *timer, struct itimerspec *setting)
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
    struct process_struct *self = kernel_enter();
    struct timer *timer = find(id);

    if (!timer)
        return errno_result(smpk_kernel_leave(self, EINVAL));
    if (old_setting)
        smpk_timer_get(timer, old_setting);
    smpk_timer_set(timer, flags, &wanted);
    return smpk_kernel_leave(self, 0);
}

int smpk_timer_gettime(smpk_timer_t id, struct itimerspec *setting)
{
    struct process_struct *self = kernel_enter();
    const struct timer *timer = find(id);

    if (timer && setting)
        smpk_timer_get(timer, setting);
    return errno_result(smpk_kernel_leave(self, timer && setting ? 0 : EINVAL));
}

int smpk_timer_getoverrun(smpk_timer_t id)
{
    struct process_struct *self = kernel_enter();
    const struct timer *timer = find(id);
    int overrun = timer ? timer->overrun : 0;

    return errno_result(smpk_kernel_leave(self, timer ? 0 : EINVAL)) ? -1 : overrun;
}
