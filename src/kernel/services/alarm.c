/* alarm and setitimer, which share one timer. */
#include "clock.h"
#include "shutdown.h"
#include "signals.h"

#include <sys/time.h>

static struct signal_timer alarm_timer;

void smpk_alarm_clear(void)
{
    alarm_timer.timer.notifier = NULL;
}

static struct timer *the_timer(void)
{
    struct timer *timer = &alarm_timer.timer;

    if (!timer->notifier) {
        alarm_timer = (struct signal_timer){{.notifier = &smpk_signal_notifier, .expiry.ns = NEVER},
                                            .is_pending = false};
        timer->notifier->set_up(timer, &(struct sigevent){.sigev_signo = SIGALRM});
        alarm_timer.signal.ends_waits = false;
    }
    return timer;
}

static bool is_valid_timeval(const struct timeval *time)
{
    return time->tv_sec >= 0 && time->tv_usec >= 0 && time->tv_usec < 1000000;
}

static struct timespec timespec_of(struct timeval time)
{
    return (struct timespec){time.tv_sec, time.tv_usec * 1000};
}

/* One that is about to expire must not read as disarmed. */
static struct timeval timeval_of(struct timespec time)
{
    return (struct timeval){time.tv_sec, time.tv_nsec / 1000 +
                                             (!time.tv_sec && time.tv_nsec && time.tv_nsec < 1000)};
}

/* Either may be NULL. */
static int exchange(int which, const struct itimerval *setting, struct itimerval *old_setting)
{
    struct itimerspec old;

    if (which != ITIMER_REAL || (setting && !(is_valid_timeval(&setting->it_value) &&
                                              is_valid_timeval(&setting->it_interval))))
        return errno_result(EINVAL);

    struct process_struct *self = kernel_lock();
    if (!self->cpu)
        smpk_report_failure(self, "misuse: an alarm outside a run");
    smpk_timer_get(the_timer(), &old);
    if (setting)
        smpk_timer_set(the_timer(), 0,
                       &(struct itimerspec){.it_value = timespec_of(setting->it_value),
                                            .it_interval = timespec_of(setting->it_interval)});
    if (old_setting)
        *old_setting = (struct itimerval){.it_value = timeval_of(old.it_value),
                                          .it_interval = timeval_of(old.it_interval)};
    return smpk_kernel_leave(self, 0);
}

int smpk_setitimer(int which, const struct itimerval *setting, struct itimerval *old_setting)
{
    kernel_checkpoint();
    return exchange(which, setting ? setting : &(struct itimerval){0}, old_setting);
}

int smpk_getitimer(int which, struct itimerval *setting)
{
    kernel_checkpoint();
    return setting ? exchange(which, NULL, setting) : errno_result(EFAULT);
}

unsigned smpk_alarm(unsigned seconds)
{
    struct itimerval setting = {.it_value.tv_sec = seconds};

    kernel_checkpoint();
    exchange(ITIMER_REAL, &setting, &setting);

    /* To the nearest second, but never to none. */
    struct timeval left = setting.it_value;
    return (unsigned)left.tv_sec + (left.tv_usec >= 500000 || (!left.tv_sec && left.tv_usec));
}

unsigned smpk_ualarm(unsigned microseconds, unsigned interval)
{
    struct itimerval setting = {.it_value.tv_usec = microseconds, .it_interval.tv_usec = interval};

    kernel_checkpoint();
    if (exchange(ITIMER_REAL, &setting, &setting))
        return (unsigned)-1;
    return (unsigned)(setting.it_value.tv_sec * 1000000 + setting.it_value.tv_usec);
}
