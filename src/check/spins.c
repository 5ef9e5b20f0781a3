/*
 * A thread spins if it comes back to the same place with the same registers and stack, while no
 * thread has changed any other memory. If that holds of all that can run, and no timeout or device
 * is left to disturb them, it will hold for ever.
 *
 * A library may keep a state that we cannot see, as rand does. So before the verdict the watchdog
 * samples the threads for a while, and must never find one in a library.
 */
#include "spins.h"

#include "arena.h"
#include "code.h"
#include "hal_posix/cpu/hooks.h"
#include "hal_posix/linux/calls.h"
#include "hal_posix/seeded/watchdog.h"
#include "hal_posix/signals/actions.h"
#include "hal_posix/waits/wait.h"
#include "kernel/core/report.h"
#include "report.h"
#include "table.h"

#include <string.h>

#define SAMPLE_NS (40 * NS_PER_US)

enum {
    STEPS_PER_VISIT = 4096, /* of the run so far, for each look at one thread's state */
    FEWEST_VISITS = 8,
    BLOCKS_PER_VISIT = 64,
    DEEPEST_STACK = 256 * 1024,
    SAMPLES = 200,
    FRAMES = 8,
};

struct spinner {
    unsigned watch; /* the rest is stale unless this is the present one */
    const void *anchor;
    uint64_t state, visits, blocks;
    unsigned long switches; /* when it was first seen */
    bool has_returned;
    uintptr_t frames[FRAMES], reads; /* of a load in its loop, or else of its anchor */
};

bool smpk_spins_are_watched;

static struct spins {
    struct spinner *by_pid;
    unsigned watch;
    uint64_t most_visits, blocks;
    enum { FINDING_LOOPS, SAMPLING, CONFIRMING } phase;
    unsigned samples;
    bool has_unlock, has_try;

    /* A hook comes before its store, so what that changed is seen at the next. */
    const volatile void *written;
    size_t written_size;
    unsigned char before[sizeof(word128)];
} spins;

void smpk_spins_begin(uint64_t steps)
{
    if (smpk_spins_are_watched)
        return;
    spins = (struct spins){spins.by_pid ?: smpk_arena_take(MAX_PROCS * sizeof(struct spinner)),
                           spins.watch + 1, .most_visits = FEWEST_VISITS + steps / STEPS_PER_VISIT};
    smpk_spins_are_watched = true;
}

void smpk_spins_end(void)
{
    smpk_spins_are_watched = false;
    smpk_port_hooks.sampled = NULL;
}

/* Returns whether the watch goes on. */
__attribute__((no_sanitize_address)) static bool settle_write(void)
{
    for (size_t i = 0; i < spins.written_size; i++)
        if (spins.before[i] != ((const volatile unsigned char *)spins.written)[i])
            smpk_spins_end();
    spins.written_size = 0;
    return smpk_spins_are_watched;
}

static struct spinner *spinner_of(const struct process_struct *p)
{
    struct spinner *spinner = &spins.by_pid[p->pid];

    if (spinner->watch != spins.watch)
        *spinner = (struct spinner){spins.watch, .switches = p->switches};
    return spinner;
}

static bool is_on_stack(uintptr_t address)
{
    return address - (uintptr_t)smpk_hal_current->stack.lowest < smpk_hal_current->stack.size;
}

/* 0 if it cannot be told. */
__attribute__((no_sanitize_address)) static uint64_t state_at(const void *site)
{
    struct frame frame = smpk_code_frame(site);
    uintptr_t top = (uintptr_t)smpk_hal_current->stack.lowest + smpk_hal_current->stack.size;
    uint64_t state = frame.registers;

    if (!is_on_stack(frame.sp) || top - frame.sp > DEEPEST_STACK)
        return 0;
    for (const uint64_t *word = (const uint64_t *)frame.sp; (uintptr_t)(word + 1) <= top; word++)
        state = hash_of(state + *word);
    valgrind_request(VALGRIND_MAKE_DEFINED, (uintptr_t)&state, sizeof state);
    return state | 1;
}

static bool is_starved(const struct process_struct *p)
{
    for (uint32_t cpus = p->affinity; cpus; cpus &= cpus - 1) {
        const struct process_struct *running = smpk_sched_current((unsigned)__builtin_ctz(cpus));

        if (!running->id || spinner_of(running)->switches != running->switches ||
            running->priority < p->priority + process_has_time_slice(running))
            return false;
    }
    return true;
}

static unsigned count_timeouts(const struct timeout *timeout)
{
    unsigned count = 0;

    for (; timeout; timeout = timeout->sibling)
        count += 1 + count_timeouts(timeout->child);
    return count;
}

static bool all_spin(void)
{
    unsigned timeouts = 0;

    for_each_process (p) {
        timeouts += p->timeout.expire != NULL;
        if (smpk_thread_is_alive(p) && p->state != PROC_WAIT && !spinner_of(p)->has_returned &&
            !(p->state == PROC_READY && is_starved(p)))
            return false;
    }
    return timeouts == count_timeouts(smpk_timeout_earliest());
}

static bool outside_may_help(void)
{
    signal_set possible =
        smpk_this_run.is_explored ? signal_bit(SIGVTALRM) | signal_bit(SIGPROF) : UINT64_MAX;

    return (smpk_signals_with_handlers() & possible) || smpk_host_has_children() ||
           smpk_run_has_other_threads() || smpk_host_waits_may_end() || smpk_host_signal_may_wake();
}

static void report(void)
{
    smpk_report_begin(
        "deadlock: every thread that can run only spins, on memory that nothing can change\n");
    for_each_process (p) {
        const struct spinner *spinner = spinner_of(p);

        if (!spinner->has_returned) {
            smpk_print_thread_row(p);
            continue;
        }
        smpk_print("  ");
        smpk_print_who(p->pid, p->name, (uintptr_t)p->entry);
        smpk_print(spinner->reads ? " spins on " : " spins");
        if (spinner->reads)
            smpk_report_memory(spinner->reads);
        smpk_print("\n");
        smpk_print_backtrace(spinner->frames, FRAMES);
    }
    smpk_report_end(SMPK_DEADLOCK);
}

static void sampled(uintptr_t pc)
{
    if (pc && !smpk_code_is_watched((void *)pc))
        smpk_spins_end();
    else if ((spins.samples += pc != 0) < SAMPLES)
        smpk_watchdog_remind(SAMPLE_NS);
    else
        smpk_port_hooks.sampled = NULL;
}

/* A debugger would be slow over each signal, and a brief run repeats one that has been judged. */
static void begin_sampling(void)
{
    spins.phase = SAMPLING;
    if (smpk_this_run.is_brief || smpk_host_is_traced())
        return;
    smpk_code_note(sampled);
    smpk_port_hooks.sampled = sampled;
    smpk_watchdog_remind(SAMPLE_NS);
}

static void move_on(void)
{
    smpk_hal_lock();
    if (spins.phase == SAMPLING) {
        spins.phase = CONFIRMING;
        for_each_process (p) {
            struct spinner *spinner = spinner_of(p);

            spinner->has_returned = false;
            spinner->visits = spinner->blocks = 0;
        }
    } else if (all_spin()) {
        if (outside_may_help())
            smpk_spins_end();
        else if (spins.phase == FINDING_LOOPS)
            begin_sampling();
        else
            report();
    }
    smpk_hal_unlock();
}

static void follow(struct spinner *spinner, const void *site)
{
    if (!spinner->anchor) {
        spinner->anchor = site;
        spinner->state = state_at(site);
        smpk_code_backtrace(site, spinner->frames, FRAMES);
    } else if (site == spinner->anchor) {
        spinner->has_returned = spinner->state == state_at(site);
        spinner->visits++;
    }
    if (!spinner->state || spinner->visits > spins.most_visits ||
        ++spinner->blocks > spins.most_visits * BLOCKS_PER_VISIT)
        smpk_spins_end();
}

void smpk_spins_block(struct caller caller)
{
    const struct process_struct *self = process_self();

    smpk_code_note(caller.site);
    if (!settle_write() || !self->id || smpk_port_hooks.sampled)
        return;
    if (spins.phase != SAMPLING && !spinner_of(self)->has_returned)
        follow(spinner_of(self), caller.site);
    if (smpk_spins_are_watched && ++spins.blocks % (BLOCKS_PER_VISIT * 16UL) == 0)
        move_on();
}

__attribute__((no_sanitize_address)) void
smpk_spins_access(const volatile void *address, size_t size, unsigned flags, struct caller caller)
{
    const struct process_struct *self = process_self();

    if (!settle_write() || !self->id || is_on_stack((uintptr_t)address))
        return;

    struct spinner *spinner = spinner_of(self);
    if (spinner->has_returned && !spinner->reads) {
        spinner->reads = (uintptr_t)address;
        memset(spinner->frames, 0, sizeof spinner->frames);
        smpk_code_backtrace(caller.site, spinner->frames, FRAMES);
    }
    if (!(flags & ACCESS_WRITE))
        return;
    if (size > sizeof spins.before || (flags & ACCESS_ATOMIC)) {
        smpk_spins_end();
        return;
    }
    spins.written = address;
    for (spins.written_size = 0; spins.written_size < size; spins.written_size++)
        spins.before[spins.written_size] =
            ((const volatile unsigned char *)address)[spins.written_size];
}

static bool is_progress(enum event_kind kind, const struct process_struct *p, uintptr_t detail)
{
    switch (kind) {
    case EVENT_WAKE:
        return detail != ETIMEDOUT && (p->wait_kind < WAIT_MUTEX || p->wait_kind > WAIT_WRITE_LOCK);
    case EVENT_SWITCH:
        return detail == SWITCH_EXITED;
    case EVENT_LOCK_GIVE:
    case EVENT_LOCK_TRY: /* which might succeed at another moment */
        *(kind == EVENT_LOCK_TRY ? &spins.has_try : &spins.has_unlock) = true;
        return spins.has_try && spins.has_unlock;
    case EVENT_ACQUIRE: /* the unwinder calls pthread_once, while a history is recorded */
        return !smpk_hal_current->holds;
    case EVENT_WAIT:
    case EVENT_TICK:
    case EVENT_MARK:
    case EVENT_USE:
    case EVENT_SECTION_ENTER:
    case EVENT_SECTION_LEAVE:
    case EVENT_LOCK_WANT:
    case EVENT_LOCK_TAKE:
        return false;
    default:
        return true;
    }
}

void smpk_spins_event(enum event_kind kind, const struct process_struct *p, uintptr_t detail)
{
    if (settle_write() && is_progress(kind, p, detail))
        smpk_spins_end();
}

void smpk_spins_clear(void)
{
    smpk_spins_end();
    spins = (struct spins){0};
}
