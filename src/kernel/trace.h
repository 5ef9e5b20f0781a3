/* The events that the core tells a port of, through smpk_hal_trace. */
#ifndef SMPK_KERNEL_TRACE_H
#define SMPK_KERNEL_TRACE_H

enum trace_event {
    TRACE_CREATE,    /* `other` created `process` */
    TRACE_RENAME,    /* `process` has a new name */
    TRACE_SWITCH,    /* from `process` to `other`; detail: enum switch_reason */
    TRACE_WAIT,      /* `process` blocks; detail: enum wait_kind */
    TRACE_WAKE,      /* the caller wakes `process`; detail: the wait's result */
    TRACE_IRQ_BEGIN, /* on top of `process`; detail: the line */
    TRACE_IRQ_END,
    TRACE_TICK, /* the timer interrupt, on top of `process` */
    TRACE_MARK, /* by `process`; detail: the text, which lasts only for the call */
    TRACE_STOP, /* from the port itself: the run ends; detail: enum smpk_result */
};

/* Why a CPU chooses again. When two apply, the later one stands. */
enum switch_reason {
    SWITCH_NONE,
    SWITCH_PREEMPTED, /* the thread keeps its place at the front of its priority */
    SWITCH_SLICE_ENDED,
    SWITCH_YIELDED,
    SWITCH_BLOCKED,
    SWITCH_EXITED,
};

#endif
