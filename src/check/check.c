#include "check.h"

#include "arena.h"
#include "atomics.h"
#include "conflicts.h"
#include "hal_posix/cpu/hooks.h"
#include "hal_posix/linux/symbols.h"
#include "hal_posix/seeded/machine.h"
#include "heap.h"
#include "listen.h"
#include "locks.h"
#include "report.h"
#include "shadow.h"
#include "spins.h"
#include "suppress.h"

#include <stdio.h>
#include <string.h>

enum { NEED_PREEMPT = CHECK_RACES | CHECK_VOLATILE | CHECK_HEAP | CHECK_WEAK | CHECK_STACK };

static void clear(void)
{
    smpk_listen_stop();
    smpk_spins_clear();
    smpk_heap_clear();
    smpk_atomics_clear();
    smpk_locks_clear();
    smpk_objects_clear();
    smpk_shadow_clear();
    smpk_conflicts_clear();
    smpk_actors_clear();
    smpk_chains_clear();
    smpk_arena_clear();
}

static uint64_t look_for_spins(uint64_t steps)
{
    HEAR();

    smpk_spins_begin(steps);
    smpk_listen_start();
    return steps + steps / 2;
}

static void seeded_run(bool begins)
{
    /* A run that ended its process, or was forked, has not cleared up. */
    if (smpk_listen_has_started())
        clear();
    smpk_port_hooks.runs_long =
        begins && PREEMPT_IS_LINKED && smpk_this_run.config.timeout_ms == SMPK_NEVER
            ? look_for_spins
            : NULL;
    if (begins && (smpk_this_run.checks || smpk_this_run.conflicts))
        smpk_listen_start();
}

static bool complain(const struct run *request, unsigned checks, const char *why, char *complaint)
{
    snprintf(complaint, SETTINGS_COMPLAINT_SIZE, "SMPK_CHECK=%s: the check `%s` %s",
             request->config.check, smpk_checks_first_name(request->checks & checks), why);
    return false;
}

static const char lacks_preempt[] =
    "needs smpkernel-preempt: compile and link the program with that module's flags, or with "
    "smpk-cc, and without ASan";

bool smpk_check_prepare(struct run *request, char complaint[SETTINGS_COMPLAINT_SIZE])
{
    smpk_port_hooks.seeded_run = seeded_run;
    smpk_checks_parse(request->config.check, &request->checks);
    if (request->config.mode != SMPK_MODE_SEEDED)
        request->checks = 0;
    if ((request->checks & NEED_PREEMPT) &&
        !(PREEMPT_IS_LINKED && (IS_NATIVE || smpk_preempt_sees_accesses)))
        return complain(request, NEED_PREEMPT, lacks_preempt, complaint);
    if ((request->checks & CHECK_HEAP) && !smpk_preempt_sees_heap())
        return complain(
            request, CHECK_HEAP,
            "cannot see a malloc that the program or valgrind has replaced: add -heap to the list",
            complaint);
    return smpk_suppress_load(request->checks ? smpk_settings_suppress() : "", complaint);
}

void smpk_check_after_constructors(void)
{
    char complaint[SETTINGS_COMPLAINT_SIZE];

    if (!is_checked(NEED_PREEMPT) || smpk_preempt_sees_accesses)
        return;
    complain(&smpk_this_run, NEED_PREEMPT, lacks_preempt, complaint);
    smpk_report_begin("invalid: ");
    smpk_hal_print(complaint);
    smpk_hal_print("\n");
    smpk_hal_halt(SMPK_INVALID, 1);
}
