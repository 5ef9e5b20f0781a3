/* A program that this one starts reads the same variables, and is on a kernel of its own. */
#include "native.h"

#include "explore/history.h"
#include "hal_posix/cpu/run.h"
#include "settings/settings.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A shell has its own versions of these, which do not work yet. */
#define get_variable NEXT_DEFINITION(getenv)
#define set_variable NEXT_DEFINITION(setenv)
#define unset_variable NEXT_DEFINITION(unsetenv)

/* The first process to see a value of SMPK_TRACE leaves word of it: "PID:VALUE". */
#define TRACE_OWNER "SMPK_TRACE_OWNER"

void smpk_native_claim_trace(void)
{
    static char text[PATH_MAX + 16];
    const char *path = get_variable("SMPK_TRACE"), *owner = get_variable(TRACE_OWNER);
    const char *extension = path ? strrchr(path, '.') : NULL;
    char *owned = NULL;
    long owners_id = owner ? strtol(owner, &owned, 10) : 0;

    if (!extension)
        return;
    if (owned && *owned == ':' && !strcmp(owned + 1, path) && owners_id != host_process_id()) {
        snprintf(text, sizeof text, "%.*s.%d%s", (int)(extension - path), path, host_process_id(),
                 extension);
        set_variable("SMPK_TRACE", text, true);
    }
    snprintf(text, sizeof text, "%d:%s", host_process_id(), get_variable("SMPK_TRACE"));
    set_variable(TRACE_OWNER, text, true);
}

/* An exploration is of the whole tree of processes: each has the schedule's seed. */
void smpk_native_pass_on_seed(void)
{
    char seed[24];

    if (smpk_hal_seeded) /* libgomp's threads would spin, and seeded mode cannot see them do it */
        set_variable("OMP_WAIT_POLICY", "passive", false);
    set_variable("KMP_AFFINITY", "disabled", false); /* libomp would look for our CPUs in Linux */
    unset_variable("SMPK_SWITCHES");                 /* they are of this process alone */
    if (!smpk_this_run.schedules)
        return;
    snprintf(seed, sizeof seed, "%" PRIu64, smpk_this_run.config.seed);
    set_variable("SMPK_SEED", seed, true);
    unset_variable("SMPK_EXPLORE");
    if (smpk_this_run.is_explored && !smpk_history_is_recorded())
        unset_variable("SMPK_TRACE");
}
