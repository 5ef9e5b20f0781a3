#include "script.h"

#include "hal_posix/cpu/hooks.h"

#include <string.h>

enum { NOBODY = -1 };

/* A ready thread may need many ticks to get a CPU. A blocked one may never come. */
enum { PATIENCE = 64, COST_OF_BLOCKED = 16 };

bool smpk_script_is_busy;

static const struct script *followed;
static struct script *recorded;
static int last, awaited, awaited_after;
static unsigned patience;

static struct progress {
    uint32_t steps;
    uint32_t index; /* none of its switches before this one is still to come */
} threads[HANDLERS + 1];

void smpk_script_begin(const struct script *to_follow, struct script *to_record)
{
    followed = to_follow;
    recorded = to_record;
    last = awaited = NOBODY;
    smpk_script_is_busy = followed || recorded;
    if (smpk_script_is_busy)
        memset(threads, 0, sizeof threads);
    if (recorded)
        recorded->count = recorded->steps = 0;
}

static int caller(void)
{
    const struct process_struct *self = process_self();

    if (smpk_thread_is_in_handler(self))
        return HANDLERS;
    return smpk_thread_id(self) ? smpk_thread_pid(self) : NOBODY;
}

void smpk_script_hand_over(int pid)
{
    awaited = pid;
    awaited_after = NOBODY;
    patience = PATIENCE;
    smpk_script_is_busy = true;
}

bool smpk_script_holds_back(void)
{
    if (awaited == NOBODY || caller() == NOBODY || caller() == awaited)
        return false;

    const struct process_struct *p = smpk_process_at(awaited);
    unsigned cost = p && smpk_thread_is_runnable(p) ? 1 : COST_OF_BLOCKED;

    if (patience >= cost) {
        patience -= cost;
        return true;
    }
    if (awaited_after != NOBODY)
        CALL_HOOK(forced, awaited_after); /* the wait may have been all that was needed */
    awaited = NOBODY;
    return false;
}

static void record(int self)
{
    recorded->steps++;
    if (last != NOBODY && last != self && recorded->count++ < MOST_SWITCHES)
        recorded->switches[recorded->count - 1] =
            (struct scripted_switch){(uint16_t)last, (uint16_t)self, threads[last].steps};
    last = self;
}

static void follow(int self)
{
    for (struct progress *own = &threads[self]; own->index < followed->count; own->index++) {
        const struct scripted_switch *next = &followed->switches[own->index];

        if (next->thread == self && next->step > own->steps)
            return;
        if (next->thread == self && next->step == own->steps) {
            smpk_script_hand_over(next->next);
            awaited_after = self;
        }
    }
}

void smpk_script_step(void)
{
    int self = caller();

    if (self == NOBODY)
        return;
    if (self == awaited && awaited_after != NOBODY)
        CALL_HOOK(forced, awaited_after);
    awaited = NOBODY;
    smpk_script_is_busy = followed || recorded;
    if (recorded)
        record(self);
    threads[self].steps++;
    if (followed)
        follow(self);
}

uint32_t smpk_script_next_cpu(void)
{
    for (unsigned cpu = 0; awaited != NOBODY && cpu < smpk_cpu_count(); cpu++) {
        const struct process_struct *p = smpk_sched_upcoming(cpu);

        if (awaited == HANDLERS ? smpk_thread_is_in_handler(smpk_sched_current(cpu))
                                : smpk_thread_id(p) && smpk_thread_pid(p) == awaited)
            return UINT32_C(1) << cpu;
    }
    return 0;
}
