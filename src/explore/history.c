#include "history.h"

#include "hal_posix/cpu/hooks.h"
#include "hal_posix/linux/symbols.h"
#include "source.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unwind.h>

static struct history *recorded;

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
        turn->in_handler == self->in_handler)
        return turn;
    turn = &history->turns[history->count++ % HISTORY_TURNS];
    *turn = (struct turn){self->id, self->pid, self->cpu->id, .in_handler = self->in_handler};
    return turn;
}

static void note_step(enum step_kind kind, const void *site)
{
    const struct process_struct *self = process_self();

    if (!self->id && !self->in_handler)
        return;

    struct walk walk = {turn_of(self), (uintptr_t)site, 0};
    memcpy(walk.turn->name, self->name, NAME_SIZE);
    walk.turn->entry = (uintptr_t)self->entry;
    walk.turn->call_has_ended = !site;
    if (kind == STEP_CALL)
        _Unwind_Backtrace(note_frame, &walk);
    else
        walk.turn->frames[walk.count++] = (uintptr_t)site;
    memset(walk.turn->frames + walk.count, 0, (HISTORY_FRAMES - walk.count) * sizeof(uintptr_t));
}

void smpk_history_record(struct history *history)
{
    recorded = history;
    smpk_port_hooks.step = note_step;
}

bool smpk_history_is_recorded(void)
{
    return recorded != NULL;
}

static void print_text(const char *text)
{
    for (; *text; text++)
        fprintf(stderr, iscntrl((unsigned char)*text) ? "\\x%02x" : "%c", (unsigned char)*text);
}

static void print_who(const struct turn *turn)
{
    char function[64];
    size_t offset;

    if (turn->in_handler) {
        fprintf(stderr, "an interrupt handler");
        return;
    }
    fprintf(stderr, "thread %d", turn->pid);
    if (turn->name[0]) {
        fputs(" \"", stderr);
        print_text(turn->name);
        fputs("\"", stderr);
    } else if (smpk_symbol_at((void *)turn->entry, function, sizeof function, &offset)) {
        fprintf(stderr, " (%s)", function);
    }
}

/* The innermost frame that is the program's, by preference one with a line; or NULL. */
static const struct source_place *program_frame(const struct source_place frames[HISTORY_FRAMES])
{
    const struct source_place *best = NULL;

    for (const struct source_place *frame = frames; frame < frames + HISTORY_FRAMES; frame++)
        if (frame->kind > (best ? best->kind : PLACE_KERNEL))
            best = frame;
    return best;
}

static void print_turn(const struct turn *turn, const struct source_place frames[HISTORY_FRAMES])
{
    const struct source_place *place = program_frame(frames);

    fprintf(stderr, "  CPU %u: ", turn->cpu);
    print_who(turn);
    if (place) {
        fputs(turn->call_has_ended ? " ran past " : " ran up to ", stderr);
        print_text(place->text);
    } else if (turn->in_handler) {
        fputs(" ran", stderr);
    } else {
        fputs(turn->call_has_ended ? " started" : " ran to its end", stderr);
    }
    fputc('\n', stderr);
}

void smpk_history_print(const struct history *history)
{
    size_t count = history->count < HISTORY_TURNS ? history->count : HISTORY_TURNS;
    struct source_place *places = count ? calloc(count * HISTORY_FRAMES, sizeof *places) : NULL;
    const struct turn *turns[HISTORY_TURNS];

    if (!places)
        return;
    for (size_t i = 0; i < count; i++) {
        turns[i] = &history->turns[(history->count - count + i) % HISTORY_TURNS];
        for (size_t frame = 0; frame < HISTORY_FRAMES; frame++)
            places[i * HISTORY_FRAMES + frame].return_address = turns[i]->frames[frame];
    }
    smpk_source_describe(places, count * HISTORY_FRAMES);
    fprintf(stderr, "Its last switches, oldest first:\n");
    for (size_t i = 0; i < count; i++)
        print_turn(turns[i], &places[i * HISTORY_FRAMES]);
    free(places);
}
