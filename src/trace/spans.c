#include "spans.h"

#include "hal_posix/linux/pages.h"

/* An event names two threads at most. */
#define CAST_SIZE ((2 * EVENTS_KEPT + NUM_CPUS) * sizeof(struct life))

static struct cast cast;

bool smpk_trace_prepare_cast(void)
{
    if (!cast.lives)
        cast.lives = pages_reserve(CAST_SIZE);
    return cast.lives != NULL;
}

void smpk_trace_forget_cast(void)
{
    pages_clear(cast.lives, CAST_SIZE);
}

/* A slot's threads follow one another, so only its latest can appear again. */
static void enrol(struct actor *actor)
{
    static uint32_t latest[MAX_PROCS]; /* what an earlier census left here fails the test below */

    if (!actor->serial)
        return;

    uint32_t *life = &latest[actor->pid];
    if (*life >= cast.count || cast.lives[*life].last->serial != actor->serial)
        *life = (uint32_t)cast.count++;
    actor->life = *life;
    cast.lives[*life] = (struct life){.last = actor};
}

struct cast smpk_trace_census(struct recording *recording)
{
    cast.count = 0;
    for (size_t i = 0; i < recording->count; i++) {
        struct event *event = event_at(recording, i);

        enrol(&event->thread);
        if (has_other(event))
            enrol(&event->other);
    }
    for (int cpu = 0; cpu < NUM_CPUS; cpu++)
        enrol(&recording->running[cpu]);
    return cast;
}

static struct replay {
    void (*visit)(const struct span *);
    int64_t now;
    const struct event *event; /* NULL once they are all done */
    struct lane {
        int64_t since;
        const struct actor *running; /* NULL before its first switch */
        const struct event *wake, *irq;
    } lanes[NUM_CPUS];
} replay;

static void emit(enum span_kind kind, int64_t start, int cpu, const struct actor *thread,
                 const struct event *cause)
{
    replay.visit(&(struct span){kind, start, replay.now, cpu, thread, cause, replay.event});
}

static void begin(const struct actor *thread, enum span_kind state, const struct event *cause)
{
    struct life *life = &cast.lives[thread->life];

    life->state = state;
    life->since = replay.now;
    life->cause = cause;
}

/* The caller says what ends, since its beginning may have been dropped. */
static void end_pause(const struct actor *thread, enum span_kind kind)
{
    const struct life *life = &cast.lives[thread->life];

    emit(kind, life->since, NO_CPU, thread, life->cause);
}

static void end_run(int cpu, const struct actor *thread)
{
    if (thread->serial)
        emit(SPAN_RUN, replay.lanes[cpu].since, cpu, thread, replay.lanes[cpu].wake);
}

static void replay_switch(const struct event *event)
{
    const struct actor *from = &event->thread, *to = &event->other;
    struct lane *lane = &replay.lanes[event->cpu];

    end_run(event->cpu, from);
    if (from->serial && event->detail == SWITCH_BLOCKED) {
        const struct life *life = &cast.lives[from->life];

        begin(from, SPAN_WAIT, life->cause);
    } else if (from->serial) {
        begin(from, event->detail == SWITCH_EXITED ? SPAN_NONE : SPAN_READY, NULL);
    }

    *lane = (struct lane){.since = replay.now, .running = to};
    if (to->serial) {
        lane->wake = cast.lives[to->life].cause;
        end_pause(to, SPAN_READY);
        begin(to, SPAN_RUN, NULL);
    }
}

static void replay_event(const struct event *event, int64_t start)
{
    switch (event->kind) {
    case EVENT_CREATE:
        begin(&event->thread, SPAN_READY, NULL);
        break;
    case EVENT_SWITCH:
        replay_switch(event);
        break;
    case EVENT_WAIT:
        begin(&event->thread, SPAN_WAIT, event);
        break;
    case EVENT_WAKE:
        end_pause(&event->thread, SPAN_WAIT);
        begin(&event->thread, SPAN_READY, event);
        break;
    case EVENT_IRQ_BEGIN:
        replay.lanes[event->cpu].irq = event;
        break;
    case EVENT_IRQ_END: {
        const struct event **began = &replay.lanes[event->cpu].irq;

        emit(SPAN_IRQ, *began ? (*began)->time : start, event->cpu, NULL, event);
        *began = NULL;
        break;
    }
    default:
        break;
    }
}

static void end_everything(const struct recording *recording)
{
    for (int cpu = 0; cpu < NUM_CPUS; cpu++) {
        const struct lane *lane = &replay.lanes[cpu];
        const struct actor *thread = lane->running ? lane->running : &recording->running[cpu];

        if (lane->irq)
            emit(SPAN_IRQ, lane->irq->time, cpu, NULL, lane->irq);
        end_run(cpu, thread->serial ? cast.lives[thread->life].last : thread);
    }
    for (const struct life *life = cast.lives; life < cast.lives + cast.count; life++)
        if (life->state == SPAN_READY || life->state == SPAN_WAIT)
            end_pause(life->last, life->state);
}

void smpk_trace_replay(const struct recording *recording, void (*visit)(const struct span *))
{
    replay = (struct replay){.visit = visit, .now = recording->start};
    for (int cpu = 0; cpu < NUM_CPUS; cpu++)
        replay.lanes[cpu].since = replay.now;
    for (size_t i = 0; i < cast.count; i++)
        begin(cast.lives[i].last, SPAN_NONE, NULL);

    for (size_t i = 0; i < recording->count; i++) {
        replay.event = event_at(recording, i);
        replay.now = replay.event->time;
        replay_event(replay.event, recording->start);
    }
    replay.event = NULL;
    replay.now = recording->end;
    end_everything(recording);
}
