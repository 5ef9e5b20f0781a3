/* The latest events of a run, in memory. */
#ifndef SMPK_TRACE_RECORDING_H
#define SMPK_TRACE_RECORDING_H

#include "kernel/core/process.h"

enum {
    EVENTS_KEPT = 100000,
    MARK_SIZE = 64,
    NO_CPU = -1, /* a host thread's events */
    NO_IRQ = -1,
};

/* A thread as it was at one moment. Events carry copies, since slots and names change. */
struct actor {
    uint32_t serial; /* unique in the run; 0 for an idle task or a host thread */
    uint32_t life;   /* set by smpk_trace_census */
    int pid;
    const void *entry;
    char name[NAME_SIZE];
};

struct event {
    int64_t time; /* nanoseconds from the run's first event */
    unsigned char kind;
    int16_t cpu;
    int16_t irq; /* the line whose handler it happened in */
    int16_t detail;
    struct actor thread;
    union {
        struct {
            struct actor other; /* in a wait, the thread that is joined or holds the mutex */
            const void *object; /* in a wait for the host, the name of the call */
        };
        char text[MARK_SIZE];
    };
};

/* What a file is made from. It holds still between smpk_recording_pause and _resume. */
struct recording {
    struct smpk_config config; /* of the run */
    struct event *ring;
    uint64_t dropped;
    size_t count;
    int64_t start, end;
    struct actor running[NUM_CPUS]; /* at the end */
};

/* One slot more than is kept, for an event that is being added as the recording is paused. */
static inline struct event *event_at(const struct recording *recording, size_t index)
{
    return &recording->ring[(recording->dropped + index) % (EVENTS_KEPT + 1)];
}

static inline bool has_other(const struct event *event)
{
    return event->kind != EVENT_MARK && event->other.serial;
}

/* A wake-up that `other` only happened to be running for. */
static inline bool is_timeout(const struct event *event)
{
    return event->kind == EVENT_WAKE && event->detail == ETIMEDOUT;
}

/* Once, before the first start. Returns false if there is no memory. */
bool smpk_recording_prepare(void);

/* Between runs. */
void smpk_recording_start(void);

/*
 * Any thread may pause, whatever it or others hold, if it has blocked signals. A second caller
 * waits for the first to resume. Returns NULL if this process is not recording.
 */
struct recording *smpk_recording_pause(void);
void smpk_recording_resume(bool goes_on);

#endif
