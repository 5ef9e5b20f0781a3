#include "listen.h"

#include "hal_posix/context/context.h"
#include "report.h"
#include "spins.h"

static bool has_started, is_hearing, has_actors;

static void take_hooks(bool does)
{
    smpk_events_listen(does);
    smpk_watcher = does ? &smpk_check_watcher : NULL;
}

void smpk_listen_start(void)
{
    has_started = true;
    has_actors = smpk_this_run.checks || smpk_this_run.conflicts;
    take_hooks(true);
}

void smpk_listen_stop(void)
{
    has_started = is_hearing = false;
    take_hooks(false);
}

bool smpk_listen_has_started(void)
{
    return has_started;
}

struct hearing smpk_hearing_begin(void)
{
    struct hal_context *self = smpk_hal_current;

    /* Of host threads, only the one that has the CPUs is heard. */
    if (!self || !self->cpu->home || !smpk_hal_seeded || is_hearing || smpk_this_run.stopping)
        return (struct hearing){0};

    struct hearing hearing = {true, smpk_hal_mask(), errno, NULL};
    is_hearing = true;
    atomic_signal_fence(memory_order_seq_cst);
    hearing.actor = has_actors ? smpk_actor_self() : NULL;
    return hearing;
}

/* It takes no interrupt, since that would come between a step and its access. */
void smpk_hearing_end(const struct hearing *hearing)
{
    if (!hearing->is_on)
        return;
    if (!has_actors && !smpk_spins_are_watched)
        take_hooks(false);
    errno = hearing->saved_errno;
    atomic_signal_fence(memory_order_seq_cst);
    is_hearing = false;
    smpk_hal_current->masked = hearing->was_masked;
}
