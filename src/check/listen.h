/* Takes the hooks, and passes what it hears to the checks that are on. */
#ifndef SMPK_CHECK_LISTEN_H
#define SMPK_CHECK_LISTEN_H

#include "actor.h"

void smpk_listen_start(void);
void smpk_listen_stop(void);
bool smpk_listen_has_started(void); /* since it last stopped */

/* For events.c and watch.c, which take the core's hooks and smpkernel-preempt's. */

/* A check runs masked, and does not hear its own calls. */
struct hearing {
    bool is_on, was_masked;
    int saved_errno;
    struct actor *actor; /* NULL unless the run has checks, and the caller is a thread or handler */
};

struct hearing smpk_hearing_begin(void);
void smpk_hearing_end(const struct hearing *hearing);

/* Declares `heard`, which lasts for the block. */
#define HEAR() \
    __attribute__((cleanup(smpk_hearing_end))) struct hearing heard = smpk_hearing_begin()

void smpk_events_listen(bool does);
extern const struct watcher smpk_check_watcher;

#endif
