/* A POSIX timer, for the ways in which it can notify. */
#ifndef SMPK_KERNEL_SERVICES_TIMER_H
#define SMPK_KERNEL_SERVICES_TIMER_H

#include "index.h"
#include "thread.h"

struct timer {
    struct index_node node;          /* its key is the timer_t */
    const struct notifier *notifier; /* NULL for SIGEV_NONE, which is only arithmetic */
    smpk_clockid_t clock_id;
    struct deadline expiry; /* NEVER when disarmed */
    int64_t interval;
    struct timeout timeout; /* stopped while a notice is owed, so a short period cannot flood */
    int64_t owed;           /* expiries of which no notice has been taken */
    int overrun;
    union sigval value;
};

/* Only `update` must be there. */
struct notifier {
    size_t size; /* of a struct that begins with the timer */

    /* Unlocked. Returns an errno. */
    int (*set_up)(struct timer *timer, const struct sigevent *event);

    /* Locked. `owed` has changed. */
    void (*update)(struct timer *timer);

    /* Locked. The timer is deleted: returns whether the caller is to free it. */
    bool (*end)(struct timer *timer);
};

extern const struct notifier smpk_thread_notifier;

/* The rest are called locked. The setting must be valid. */
void smpk_timer_set(struct timer *timer, int flags, const struct itimerspec *setting);
void smpk_timer_get(const struct timer *timer, struct itimerspec *setting);

/* Takes notice of all the expiries so far. */
void smpk_timer_acknowledge(struct timer *timer);

#endif
