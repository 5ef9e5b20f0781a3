/*
 * How the core tells the parts above it of something. An optional part sets its hook when it is
 * first used, so a program that does without it links none of its code. All are called locked.
 */
#ifndef SMPK_KERNEL_CORE_HOOKS_H
#define SMPK_KERNEL_CORE_HOOKS_H

#include "kernel/hal.h"

enum event_kind {
    EVENT_CREATE,    /* `other` created `p` */
    EVENT_RENAME,    /* `p` has a new name */
    EVENT_SWITCH,    /* from `p` to `other`; detail: enum switch_reason */
    EVENT_WAIT,      /* `p` blocks; detail: enum wait_kind */
    EVENT_WAKE,      /* the caller wakes `p`; detail: the wait's result */
    EVENT_IRQ_BEGIN, /* on top of `p`; detail: the line */
    EVENT_IRQ_END,
    EVENT_TICK, /* the timer interrupt, on top of `p` */
    EVENT_MARK, /* by `p`; detail: the text, which lasts only for the call */
    EVENT_STOP, /* the run ends; detail: enum smpk_result */
};

/* Why a CPU chooses again. When two apply, the later one stands. */
enum switch_reason {
    SWITCH_NONE,
    SWITCH_PREEMPTED, /* the thread keeps its place at the front of its priority */
    SWITCH_TICKED,    /* which the scheduler finds to be the one before, or the one after */
    SWITCH_SLICE_ENDED,
    SWITCH_YIELDED,
    SWITCH_BLOCKED,
    SWITCH_EXITED,
};

struct queue;

extern __attribute__((visibility("hidden"))) struct kernel_hooks {
    /* The one stream of events, for traces and checks. Only a port with HAS_LISTENERS sends it. */
    void (*listener)(enum event_kind kind, const struct process_struct *p,
                     const struct process_struct *other, uintptr_t detail);

    /* A CPU switches to `next`. Unlike an event, this comes on a board too. */
    void (*switched)(const struct process_struct *next);

    /* The waiters of a read-write lock have changed, which may let some in. */
    void (*rwlock_changed)(struct queue *waiters);

    /* CLOCK_REALTIME is being set. It is called before that, and again after. */
    void (*calendar_moves)(void);

    /* Runs the handlers of `self`, unlocking meanwhile. Returns EINTR or WAIT_AGAIN for its wait.
     */
    int (*signalled)(struct process_struct *self, bool is_timed);

    /* A thread is ending: it has signals to give up, or robust mutexes. */
    void (*give_up_signals)(struct process_struct *self);
    void (*give_up_mutexes)(struct process_struct *self);
} smpk_hooks;

static inline void kernel_event(enum event_kind kind, const struct process_struct *p,
                                const struct process_struct *other, uintptr_t detail)
{
    if (HAS_LISTENERS && __builtin_expect(smpk_hooks.listener != NULL, 0))
        smpk_hooks.listener(kind, p, other, detail);
}

#endif
