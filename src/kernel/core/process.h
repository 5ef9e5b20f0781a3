/* The process table: one process_struct for each thread, and the ids that name them. */
#ifndef SMPK_KERNEL_CORE_PROCESS_H
#define SMPK_KERNEL_CORE_PROCESS_H

#include "hooks.h"
#include "timeout.h"

/* Marks a struct that lives inside one of the public opaque types. */
#define OVERLAY __attribute__((may_alias))
#define FITS(type, public_type)                                                                    \
    _Static_assert(sizeof(type) <= sizeof(public_type) && _Alignof(type) <= _Alignof(public_type), \
                   #type " must fit in " #public_type)

/* A function that a header says is called locked asserts so. Only the checked build pays. */
#ifndef SMPK_CHECKED
#define SMPK_CHECKED 0
#endif
#define KERNEL_ASSERT(condition) \
    (!SMPK_CHECKED || (condition) ? (void)0 : smpk_panic(__func__, #condition))
#define ASSERT_LOCKED() KERNEL_ASSERT(smpk_hal_is_masked() && smpk_hal_has_lock())
_Noreturn void smpk_panic(const char *function, const char *condition);

enum process_state {
    PROC_NEW,
    PROC_RUN,
    PROC_READY,
    PROC_WAIT,       /* blocked on block_q */
    PROC_TIMED_WAIT, /* the same, with a timeout */
    PROC_DELAY,      /* asleep: a timeout alone */
    PROC_DEAD,
};

enum wait_kind {
    WAIT_HOST_LOCK, /* nothing interrupts this one */
    WAIT_MUTEX,
    WAIT_READ_LOCK,
    WAIT_WRITE_LOCK,
    WAIT_BARRIER,
    WAIT_ONCE,
    WAIT_TIMER,
    WAIT_NOTICE,
    WAIT_HOST_FUTEX,
    WAIT_SEMAPHORE, /* the cancellation points start here */
    WAIT_COND,
    WAIT_JOIN,
    WAIT_SEND,
    WAIT_RECEIVE,
    WAIT_SLEEP,
    WAIT_SIGNAL,
    WAIT_HOST_CALL,
};

enum {
    PRIORITY_IDLE = -1,
    PRIORITY_OTHER = 0, /* all of SCHED_OTHER */
    PRIORITY_MIN = 1,   /* SCHED_FIFO and SCHED_RR */
    PRIORITY_MAX = 99,  /* of those that a program can ask for */
    PRIORITY_URGENT,
    NO_PID = -1, /* an idle task's */
    NAME_SIZE = 16,
};

/* See queue.h. Zeroed, it is empty. */
struct OVERLAY queue {
    struct process_struct *first;
};

struct run_time {
    int64_t ns;
    uint64_t count; /* smpk_hal_counter units not yet added to ns */
};

struct process_struct {
    struct hal_context process_context;
    enum process_state state;
    int pid;      /* the index in ptable */
    int priority; /* base_priority, or more through the mutexes in `owned` */
    bool is_allocated;
    struct queue *block_q; /* also the address of the object that it waits on */

    /* Its place in the ready queue or in block_q */
    struct process_struct *next, *prev;
    struct process_struct *next_group; /* if it is the first of its own */
    uint32_t group;
    int64_t ticket;

    /* Scheduling */
    struct cpu *cpu;      /* where it runs or last ran; NULL if not a thread */
    struct cpu *aimed_at; /* the CPU that has been told to come for it */
    uint32_t affinity;
    int policy;
    int base_priority;
    long slice_used;       /* by smpk_hal_counter; less than zero if its last slice was cut short */
    struct lock *owned[2]; /* the mutexes that it must know of: see lock.h */
    bool is_urgent;
    short nice;              /* only stored */
    bool was_masked;         /* as it entered the kernel */
    bool in_handler;         /* an interrupt handler is running on top of it */
    unsigned critical_depth; /* smpk_critical_enter calls not yet left */

    /* Waiting */
    enum wait_kind wait_kind;
    int wait_result;
    void *wait_data;        /* what the waiter and its waker exchange */
    const void *wait_alias; /* the program's variable, if that is only a handle for block_q */
    const void *barrier;    /* that it has arrived at, and that has yet to open */
    struct timeout timeout;
    bool timeout_is_calendar; /* it moves when CLOCK_REALTIME is set */

    /* The POSIX thread */
    unsigned long id;
    void *(*entry)(void *);
    void *arg;
    void *result;
    struct queue joiner;
    int child_pid_floor; /* the lowest pid for a thread that it creates, until it next blocks */
    bool detached;
    bool is_daemon; /* the kernel's own: it does not keep the system running */
    bool cancel_pending, cancel_disabled, cancel_async;
    bool killed;         /* it exits as soon as it runs, with no clean-up */
    unsigned exit_holds; /* while it has any, neither cancellation nor a kill ends it */
    struct smpk_cleanup_ *cleanup;
    struct key_values *key_values;
    unsigned read_locks;
    size_t stack_size; /* as asked for */
    char name[NAME_SIZE];

    /* Signals */
    struct pending_signal *signals;
    bool is_signalled; /* it is to look at those, and the process's, as soon as it runs */

    /* Accounting */
    struct run_time run_time;
    unsigned long switches;
};

/*
 * An id is a serial number above a pid, so it stays unique when a slot is reused and from run to
 * run. Bit 0 is clear, for a lock's use.
 */
#define ID_SERIAL_SHIFT 16
#define ID_OUTSIDE 0xFFFEUL /* any caller that is not in the table */
_Static_assert(MAX_PROCS >= 1 && MAX_PROCS < ID_OUTSIDE / 2, "MAX_PROCS must be 1 to 32766");

static inline unsigned long process_id(const struct process_struct *p)
{
    return p->id ? p->id : ID_OUTSIDE;
}

static inline bool process_is_idle(const struct process_struct *p)
{
    return p->priority == PRIORITY_IDLE;
}

/* A SCHED_OTHER thread that a mutex has raised must not lose its CPU to a real-time equal. */
static inline bool process_has_time_slice(const struct process_struct *p)
{
    return p->policy == SCHED_RR || p->priority < PRIORITY_MIN;
}

static inline bool process_is_blocked(const struct process_struct *p)
{
    return p->state == PROC_WAIT || p->state == PROC_TIMED_WAIT || p->state == PROC_DELAY;
}

static inline bool wait_is_in_host(enum wait_kind kind)
{
    return kind == WAIT_HOST_LOCK || kind == WAIT_HOST_FUTEX || kind == WAIT_HOST_CALL;
}

static inline bool process_is_cancellable(const struct process_struct *p)
{
    return !p->exit_holds && !p->cancel_disabled;
}

/* All of these are called locked. */

void smpk_ptable_init(bool repeatable);
void smpk_ptable_clear(void (*destroy)(struct hal_context *));

/* The lowest free slot from `pid` up, in PROC_NEW, or NULL. */
struct process_struct *smpk_process_alloc(int pid);
void smpk_process_free(struct process_struct *p);

/* NULL if there is no such process. */
struct process_struct *smpk_process_by_handle(smpk_pthread_t handle);

/* A value that marks the present run, and whether such a mark or an id is of an earlier one. */
unsigned long smpk_run_mark(void);
bool smpk_id_is_stale(unsigned long id);

#endif
