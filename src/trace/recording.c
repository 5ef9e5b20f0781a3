/*
 * The hardware mutex keeps recorders apart. The reader cannot use it, since after a crash it may
 * never be released: so an event is published by counting it, and the reader waits for no one.
 */
#include "recording.h"

#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/pages.h"
#include "kernel/core/lock.h"

#include <string.h>

#define RING_SIZE ((EVENTS_KEPT + 1) * sizeof(struct event))

enum { OFF, RECORDING, PAUSED };

static atomic_int state;
static pid_t owner; /* a forked child has the events, but not the file */
static struct event *ring;
static _Atomic uint64_t total;
static int64_t origin, latest;
static struct actor running[NUM_CPUS];
static int16_t serving; /* handlers never run beside one another, so one line will do */

static void wait_while_paused(void)
{
    while (state == PAUSED)
        host_nap(NS_PER_MS);
}

static struct actor actor_of(const struct process_struct *p)
{
    struct actor actor = {0};

    if (p && p->id) {
        actor.serial = (uint32_t)((p->id - smpk_run_mark()) >> ID_SERIAL_SHIFT);
        actor.pid = p->pid;
        actor.entry = (const void *)p->entry;
        memcpy(actor.name, p->name, sizeof actor.name);
    }
    return actor;
}

static const struct process_struct *awaited_by(const struct process_struct *p)
{
    if (p->wait_kind == WAIT_JOIN)
        return CONTAINER_OF(p->block_q, struct process_struct, joiner);
    return lock_awaited_by(p) ? smpk_lock_owner(lock_awaited_by(p)) : NULL;
}

static void copy_mark(char *to, const char *text)
{
    size_t length = strnlen(text, MARK_SIZE);

    memcpy(to, text, length);
    if (length == MARK_SIZE) {
        length -= sizeof "...";
        while (length > MARK_SIZE - 8 && (to[length] & 0xC0) == 0x80)
            length--; /* not in the middle of a character */
        memcpy(to + length, "...", sizeof "...");
    } else {
        to[length] = '\0';
    }
}

static void add_details(struct event *event, const struct process_struct *p, uintptr_t detail)
{
    switch (event->kind) {
    case EVENT_RENAME:
        if (p->state == PROC_RUN)
            running[p->cpu->id] = event->thread;
        break;
    case EVENT_SWITCH:
        running[event->cpu] = event->other;
        break;
    case EVENT_WAIT:
        event->other = actor_of(awaited_by(p));
        if (wait_is_in_host(p->wait_kind))
            event->object = p->wait_data;
        else if (p->wait_kind != WAIT_JOIN && p->wait_kind != WAIT_SIGNAL)
            event->object = p->wait_alias ? p->wait_alias : p->block_q;
        break;
    case EVENT_WAKE:
        event->other = actor_of(process_self());
        break;
    case EVENT_IRQ_BEGIN:
        serving = event->detail;
        break;
    case EVENT_MARK:
        copy_mark(event->text, (const char *)detail);
        break;
    default:
        break;
    }
}

static void record(enum event_kind kind, const struct process_struct *p,
                   const struct process_struct *other, uintptr_t detail)
{
    wait_while_paused();
    if (state == OFF)
        return;

    const struct process_struct *self = process_self();
    struct event *event = &ring[total % (EVENTS_KEPT + 1)];
    int64_t now = smpk_hal_now();

    if (!total)
        origin = now;
    if (latest < now - origin)
        latest = now - origin;
    *event = (struct event){
        .time = latest,
        .kind = (unsigned char)kind,
        .cpu = (int16_t)(self->cpu ? (int)self->cpu->id : NO_CPU),
        .irq = (int16_t)(self->in_handler ? serving : NO_IRQ),
        .detail = (int16_t)detail,
        .thread = actor_of(p),
        .other = actor_of(other),
    };
    add_details(event, p, detail);
    total++;
}

/* It is never unmapped: after exit() or a crash, another CPU may still be adding an event. */
bool smpk_recording_prepare(void)
{
    if (!ring)
        ring = pages_reserve(RING_SIZE);
    return ring != NULL;
}

void smpk_recording_start(void)
{
    owner = host_process_id();
    total = 0;
    latest = 0;
    memset(running, 0, sizeof running);
    state = RECORDING;
    smpk_hooks.tracer = record;
}

static void find_ends(struct recording *recording)
{
    recording->start = recording->end = 0;
    if (!recording->count)
        return;

    const struct event *last = event_at(recording, recording->count - 1);
    int64_t now = last->kind == EVENT_STOP ? last->time : smpk_hal_now() - origin;

    recording->start = event_at(recording, 0)->time;
    recording->end = now > last->time ? now : last->time;
}

struct recording *smpk_recording_pause(void)
{
    static struct recording recording;

    if (owner != host_process_id())
        return NULL;
    for (int seen; (seen = state) != OFF; wait_while_paused()) {
        if (seen != RECORDING || !atomic_compare_exchange_strong(&state, &seen, PAUSED))
            continue;

        uint64_t published = total;
        recording.ring = ring;
        recording.count = published < EVENTS_KEPT ? published : EVENTS_KEPT;
        recording.dropped = published - recording.count;
        memcpy(recording.running, running, sizeof running);
        find_ends(&recording);
        return &recording;
    }
    return NULL;
}

void smpk_recording_resume(bool goes_on)
{
    if (!goes_on)
        pages_clear(ring, RING_SIZE);
    smpk_hooks.tracer = goes_on ? record : NULL;
    state = goes_on ? RECORDING : OFF;
}
