/*
 * The failing run is recorded as a script, from which switches are then taken out, in ever smaller
 * groups, for as long as it fails in the same way (Zeller and Hildebrandt's delta debugging). That
 * cannot move a switch, so single switches are tried afresh at the end.
 */
#include "shrink.h"

#include "hal_posix/cpu/clock.h"
#include "hal_posix/linux/files.h"
#include "switches.h"

#include <string.h>

/* The budget is in steps, so that the answer repeats. Time ends only a search that is very slow. */
enum { BUDGET = 30 * 1000 * 1000, STEPS_PER_TRIAL = 30 * 1000, FEWEST_TRIALS = 20 };
#define MOST_NS (20 * (int64_t)NS_PER_SECOND)

struct failure {
    enum smpk_result result;
    int status, signal;
    char headline[128];
};

static struct shrinker {
    struct run request;
    uint64_t seed;
    const struct capture *capture;
    struct failure failure;
    uint64_t trials_left;
    int64_t ends_at;

    struct shared {
        struct outcome outcome;
        struct script recording;
    } * shared;
    struct script original, candidate, unforced;
} shrinker;

static struct failure try_script(const struct script *script)
{
    const struct outcome *outcome = &shrinker.shared->outcome;

    shrinker.request.script = script;
    smpk_capture_forget_report(shrinker.capture);
    smpk_try_isolated(&shrinker.request, shrinker.seed, shrinker.capture,
                      &shrinker.shared->outcome);

    struct failure failure = {outcome->result, outcome->status, outcome->signal, ""};
    host_read_at(shrinker.capture->report, failure.headline, sizeof failure.headline - 1, 0);
    failure.headline[strcspn(failure.headline, "0123456789\n")] =
        '\0'; /* a pid or an address may differ */
    return failure;
}

static bool has_budget(void)
{
    return shrinker.trials_left && smpk_host_clock_raw() < shrinker.ends_at;
}

static bool still_fails(const struct script *script)
{
    if (!has_budget())
        return false;
    shrinker.trials_left--;

    struct failure failure = try_script(script);
    return failure.result == shrinker.failure.result && failure.status == shrinker.failure.status &&
           failure.signal == shrinker.failure.signal &&
           !strcmp(failure.headline, shrinker.failure.headline);
}

static bool fails_without(struct script *script, unsigned from, unsigned count)
{
    struct script *candidate = &shrinker.candidate;

    candidate->count = 0;
    for (unsigned i = 0; i < script->count; i++)
        if (i - from >= count)
            candidate->switches[candidate->count++] = script->switches[i];
    if (!still_fails(candidate))
        return false;
    *script = *candidate;
    return true;
}

static void take_out_switches(struct script *script)
{
    for (unsigned size = (script->count + 1) / 2; script->count > 1 && has_budget();) {
        unsigned before = script->count;

        for (unsigned from = 0; from < script->count;)
            if (!fails_without(script, from, size))
                from += size;

        /* A switch to a thread and the one back may only go together. */
        if (size > 1)
            size = size == 3 ? 2 : (size + 1) / 2;
        else if (script->count == before)
            return;
        else
            size = 2;
    }
}

static bool fails_with_one(struct script *shrunk, unsigned thread, uint32_t step, unsigned next)
{
    shrinker.candidate.count = 1;
    shrinker.candidate.switches[0] =
        (struct scripted_switch){(uint16_t)thread, (uint16_t)next, step};
    if (thread == next || !still_fails(&shrinker.candidate))
        return false;
    *shrunk = shrinker.candidate;
    return true;
}

static unsigned kept(const struct script *script)
{
    return script->count < MOST_SWITCHES ? script->count : MOST_SWITCHES;
}

/* To each thread that the failing run went to. */
static bool fails_with_any(struct script *shrunk, unsigned thread, uint32_t step)
{
    bool was_tried[HANDLERS + 1] = {0};

    for (unsigned i = 0; i < kept(&shrinker.original) && has_budget(); i++) {
        unsigned next = shrinker.original.switches[i].next;

        if (!was_tried[next] && fails_with_one(shrunk, thread, step, next))
            return true;
        was_tried[next] = true;
    }
    return false;
}

/* First where `hints` has switches, also for the other thread, which may run the same code. */
static bool find_single_switch(const struct script *hints, struct script *shrunk)
{
    static uint32_t tried_until[HANDLERS + 1];

    for (unsigned i = 0; i < kept(hints) && has_budget(); i++) {
        struct scripted_switch hint = hints->switches[i];

        if (fails_with_any(shrunk, hint.thread, hint.step) ||
            fails_with_one(shrunk, hint.next, hint.step, hint.thread))
            return true;
    }
    for (unsigned i = 0; i < kept(&shrinker.unforced); i++) {
        const struct scripted_switch *turn = &shrinker.unforced.switches[i];

        while (tried_until[turn->thread] < turn->step && has_budget())
            if (fails_with_any(shrunk, turn->thread, ++tried_until[turn->thread]))
                return true;
    }
    return false;
}

bool smpk_shrink(const struct run *request, uint64_t seed, const struct capture *capture,
                 struct script *shrunk)
{
    int64_t began = smpk_host_clock_raw();

    shrinker.request = *request;
    shrinker.seed = seed;
    shrinker.capture = capture;
    if (!(shrinker.shared = smpk_shared_memory(sizeof *shrinker.shared)))
        return false;
    shrinker.request.is_brief = true;
    shrinker.request.recording = &shrinker.shared->recording;
    shrinker.failure = try_script(NULL);
    shrinker.original = shrinker.shared->recording;
    if (!outcome_is_failure(&shrinker.shared->outcome) || !shrinker.original.count)
        return false;

    /* Another schedule may hang, and the failure that was found must still be told. */
    shrinker.request.most_real_ns = NS_PER_SECOND + 10 * (smpk_host_clock_raw() - began);
    shrinker.trials_left = FEWEST_TRIALS + BUDGET / (STEPS_PER_TRIAL + shrinker.original.steps);
    shrinker.ends_at = began + MOST_NS;
    shrunk->count = 0;
    if (still_fails(shrunk))
        return true;
    shrinker.unforced = shrinker.shared->recording;
    shrinker.request.recording = NULL;

    *shrunk = shrinker.original;
    bool is_found = shrunk->count <= MOST_SWITCHES && still_fails(shrunk);
    if (is_found)
        take_out_switches(shrunk);
    if (!is_found || shrunk->count > 1)
        is_found |= find_single_switch(shrunk, shrunk);
    return is_found && shrunk->count <= MOST_WRITTEN_SWITCHES;
}
