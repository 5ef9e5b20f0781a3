#include "history.h"

#include "hal_posix/context/context.h"
#include "hal_posix/cpu/hooks.h"
#include "source/print.h"

#include <stdio.h>
#include <string.h>
#include <unwind.h>

static struct history *recorded;
static struct turn latest[HANDLERS + 1]; /* by pid */

struct walk {
    struct turn *turn;
    uintptr_t site;
    int count;
};

/* Frames inside the site are the kernel's. Those outside may be too, as when sleep calls on. */
static _Unwind_Reason_Code note_frame(struct _Unwind_Context *frame, void *data)
{
    struct walk *walk = data;

    if (walk->site && _Unwind_GetIP(frame) == walk->site)
        walk->count = 0;
    walk->turn->frames[walk->count++] = _Unwind_GetIP(frame);
    return walk->count < HISTORY_FRAMES - 1 ? _URC_NO_REASON : _URC_END_OF_STACK;
}

static struct turn *turn_of(const struct process_struct *self)
{
    struct history *history = recorded;
    struct turn *turn = &history->turns[(history->count - 1) % HISTORY_TURNS];

    if (history->count && turn->id == self->id && turn->cpu == self->cpu->id &&
        turn->in_handler == self->in_handler && !turn->remark[0])
        return turn;
    turn = &history->turns[history->count++ % HISTORY_TURNS];
    if (turn->remark[0])
        history->last_remark = *turn;
    *turn = (struct turn){self->id, self->pid, self->cpu->id, .in_handler = self->in_handler};
    return turn;
}

static struct turn *latest_of(const struct process_struct *self)
{
    return &latest[self->in_handler ? HANDLERS : self->pid];
}

static void note_step(enum step_kind kind, const void *site)
{
    const struct process_struct *self = process_self();

    if (!self->id && !self->in_handler)
        return;

    smpk_context_hold(); /* so that a check does not take these copies for the program's */

    struct walk walk = {turn_of(self), (uintptr_t)site, 0};
    memcpy(walk.turn->name, self->name, NAME_SIZE);
    walk.turn->entry = (uintptr_t)self->entry;
    walk.turn->call_has_ended = !site;
    if (kind == STEP_CALL)
        _Unwind_Backtrace(note_frame, &walk);
    else
        walk.turn->frames[walk.count++] = (uintptr_t)site;
    memset(walk.turn->frames + walk.count, 0, (HISTORY_FRAMES - walk.count) * sizeof(uintptr_t));
    *latest_of(self) = *walk.turn;
    smpk_context_unhold_in_library();
}

/* Others may have run since the caller's step began. */
static void note_remark(const char *text)
{
    struct turn *turn = turn_of(process_self());

    *turn = *latest_of(process_self());
    turn->cpu = process_self()->cpu->id;
    snprintf(turn->remark, sizeof turn->remark, "%s", text);
}

static void note_forced(int pid)
{
    if (recorded->forced_count < MOST_WRITTEN_SWITCHES) {
        recorded->forced[recorded->forced_count].from = latest[pid];
        recorded->forced[recorded->forced_count++].to = *latest_of(process_self());
    }
}

void smpk_history_record(struct history *history)
{
    recorded = history;
    smpk_port_hooks.step = note_step;
    smpk_port_hooks.remark = note_remark;
    smpk_port_hooks.forced = note_forced;
}

bool smpk_history_is_recorded(void)
{
    return recorded != NULL;
}

static void print_who(const struct turn *turn)
{
    if (turn->in_handler)
        smpk_print("an interrupt handler");
    else
        smpk_print_who(turn->pid, turn->name, turn->entry);
}

static void print_progress(const struct turn *turn)
{
    const struct source_place *place = smpk_source_best(turn->frames, HISTORY_FRAMES);

    print_who(turn);
    if (place) {
        smpk_print(turn->call_has_ended ? " ran past " : " ran up to ");
        smpk_print_place(place);
    } else {
        smpk_print(turn->in_handler       ? " ran"
                   : turn->call_has_ended ? " started"
                                          : " ran to its end");
    }
}

static void print_turn(const struct turn *turn)
{
    smpk_print("  CPU %u: ", turn->cpu);
    print_progress(turn);
    smpk_print("%s%s\n", turn->remark[0] ? " <- " : "", turn->remark);
}

void smpk_history_print(const struct history *history)
{
    size_t count = history->count < HISTORY_TURNS ? history->count : HISTORY_TURNS;
    uintptr_t frames[HISTORY_TURNS][HISTORY_FRAMES];

    if (!count)
        return;
    for (size_t i = 0; i < count; i++)
        memcpy(frames[i], history->turns[i].frames, sizeof *frames);
    smpk_source_prepare(*frames, count * HISTORY_FRAMES);
    smpk_print("Its last switches, oldest first:\n");
    if (history->last_remark.remark[0]) {
        print_turn(&history->last_remark);
        smpk_print("  ...\n");
    }
    for (size_t i = 0; i < count; i++)
        print_turn(&history->turns[(history->count - count + i) % HISTORY_TURNS]);
}

void smpk_history_print_forced(const struct history *history)
{
    unsigned count = history->forced_count;

    if (count)
        smpk_print("It takes %u forced switch%s:\n", count, count == 1 ? "" : "es");
    else
        smpk_print("It takes no forced switch.\n");
    for (unsigned i = 0; i < count; i++) {
        smpk_print("  ");
        print_progress(&history->forced[i].from);
        smpk_print("; then ");
        if (history->forced[i].from.id == history->forced[i].to.id &&
            history->forced[i].from.in_handler == history->forced[i].to.in_handler)
            smpk_print("it paused");
        else
            print_who(&history->forced[i].to);
        smpk_print("\n");
    }
}
