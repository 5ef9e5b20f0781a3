/*
 * How the core tells the parts above it of something. An optional part sets its hook when it is
 * first used, so a program that does without it links none of its code. All are called locked,
 * unless they say otherwise.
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

    /* The rest are for checks alone, and may come unlocked. The detail is an object's address. */
    EVENT_USE,           /* a call of `p` looks at it */
    EVENT_RELEASE,       /* all that `p` has done comes before... */
    EVENT_ACQUIRE,       /* ...what any `p` does after this, for the same object */
    EVENT_JOIN,          /* `p` has joined `other` */
    EVENT_SECTION_ENTER, /* by `p` itself, and not for a handler */
    EVENT_SECTION_LEAVE,
    EVENT_CLOCK,         /* `p` reads one */
    EVENT_SPURIOUS_WAKE, /* of `p` */

    /* detail: struct lock_use */
    EVENT_LOCK_WANT, /* and `p` would wait for ever */
    EVENT_LOCK_TRY,  /* and would give up */
    EVENT_LOCK_TAKE,
    EVENT_LOCK_GIVE,

    /* detail: struct block_use, of an allocator of the kernel's */
    EVENT_ALLOCATE,
    EVENT_FREE,
    EVENT_RESET, /* the memory has a new purpose */
};

struct lock_use {
    const volatile void *lock;
    bool *is_known; /* for a check to set, in a lock that has room; a new lock has it clear */
    bool is_shared;
};

struct block_use {
    const volatile void *start;
    size_t size;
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

typedef void listener(enum event_kind kind, const struct process_struct *p,
                      const struct process_struct *other, uintptr_t detail);

extern __attribute__((visibility("hidden"))) struct kernel_hooks {
    /* Both hear the one stream of events. Only a port with HAS_LISTENERS sends it. */
    listener *tracer, *checker;

    /* With such a port: after how long a wait for a condition is to end for nothing, or NEVER. */
    int64_t (*spurious_wait)(void);

    /* A CPU switches to `next`. Unlike an event, this comes on a board too. */
    void (*switched)(const struct process_struct *next);

    /* The waiters of a read-write lock have changed, which may let some in. */
    void (*rwlock_changed)(struct queue *waiters);

    /* CLOCK_REALTIME is being set. It is called before that, and again after. */
    void (*calendar_moves)(void);

    /* Runs the handlers of `self`, unlocking meanwhile. Its wait gives EINTR or WAIT_AGAIN. */
    int (*signalled)(struct process_struct *self, bool is_timed);

    /* A thread is ending: it has signals to give up, or robust mutexes. */
    void (*give_up_signals)(struct process_struct *self);
    void (*give_up_mutexes)(struct process_struct *self);
} smpk_hooks;

#define IS_HEARD_BY(who) (HAS_LISTENERS && __builtin_expect(smpk_hooks.who != NULL, 0))

/* A macro, so that a detail is made only if someone listens. */
#define check_event(kind, p, other, detail) \
    (IS_HEARD_BY(checker) ? smpk_hooks.checker(kind, p, other, (uintptr_t)(detail)) : (void)0)

#define lock_event(kind, p, ...) check_event(kind, p, NULL, (&(struct lock_use){__VA_ARGS__}))
#define block_event(kind, ...) \
    check_event(kind, process_self(), NULL, (&(struct block_use){__VA_ARGS__}))
#define use_event(object) check_event(EVENT_USE, process_self(), NULL, object)
#define release_event(p, object) check_event(EVENT_RELEASE, p, NULL, object)
#define acquire_event(p, object) check_event(EVENT_ACQUIRE, p, NULL, object)

__attribute__((cold, noinline, unused)) static void
tell_listeners(enum event_kind kind, const struct process_struct *p,
               const struct process_struct *other, uintptr_t detail)
{
    if (IS_HEARD_BY(tracer))
        smpk_hooks.tracer(kind, p, other, detail);
    check_event(kind, p, other, detail);
}

/* One test for both, since this is on the path of every switch. */
static inline void kernel_event(enum event_kind kind, const struct process_struct *p,
                                const struct process_struct *other, uintptr_t detail)
{
    if (HAS_LISTENERS && ((uintptr_t)smpk_hooks.tracer | (uintptr_t)smpk_hooks.checker))
        tell_listeners(kind, p, other, detail);
}

#endif
