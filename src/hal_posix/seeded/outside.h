/* Seeded mode's dealings with the host: waits in it, and signals from it. */
#ifndef SMPK_HAL_POSIX_SEEDED_OUTSIDE_H
#define SMPK_HAL_POSIX_SEEDED_OUTSIDE_H

#include "kernel/hal.h"

enum outside_news {
    OUTSIDE_HAS_NEWS, /* CAUSE_HOST is to be served */
    OUTSIDE_IS_QUIET, /* the time is up */
    OUTSIDE_IS_DEAD,  /* nothing can come of waiting for it */
};

/*
 * When no CPU has work. If a wait depends on the outside, virtual time must not run ahead of that:
 * this then waits in real time, for at most `*ns`, and with news says there how long it took.
 */
enum outside_news smpk_outside_await(int64_t *ns, bool has_timeouts);

/* The machine's host_has_news and serve_host. */
void smpk_outside_ring(void);
void smpk_outside_serve(void);

#endif
