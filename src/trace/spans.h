/* From events to stretches of time: what each thread was doing, and where. */
#ifndef SMPK_TRACE_SPANS_H
#define SMPK_TRACE_SPANS_H

#include "recording.h"

enum span_kind { SPAN_NONE, SPAN_RUN, SPAN_READY, SPAN_WAIT, SPAN_IRQ };

struct span {
    enum span_kind kind;
    int64_t start, end;
    int cpu;                    /* of a run or a handler */
    const struct actor *thread; /* as the span ends; NULL for a handler */
    const struct event *cause;  /* the wait, wake-up or interrupt behind it; NULL if none is kept */
    const struct event *ending; /* NULL if it lasts to the end */
};

/* One thread, from its first event to its last. */
struct life {
    const struct actor *last; /* with the name that it ended up with */
    int64_t run_ns;           /* these two are for the picture's use */
    uint32_t colour;

    /* Where a replay has got to */
    enum span_kind state;
    int64_t since;
    const struct event *cause;
};

struct cast {
    struct life *lives;
    size_t count;
};

/* Once, before the first census. Returns false if there is no memory. */
bool smpk_trace_prepare_cast(void);
void smpk_trace_forget_cast(void);

/* Lists the threads in the order in which they appear, and sets `life` in every actor. */
struct cast smpk_trace_census(struct recording *recording);

/* After the census. Visits each span as it ends. */
void smpk_trace_replay(const struct recording *recording, void (*visit)(const struct span *));

#endif
