/*
 * The whole contract between the core and a port: what the port supplies, then all that it may
 * call. A port includes no other header of the core.
 *
 * "Masked" means that this CPU takes no interrupts. "Locked" means masked and holding the
 * hardware mutex, the one lock over all kernel data. The mutex belongs to a CPU, not a thread:
 * it is held across a context switch, and whoever is switched in releases it.
 */
#ifndef SMPK_KERNEL_HAL_H
#define SMPK_KERNEL_HAL_H

#include <errno.h>
#include <smpk/smpk.h>

/*
 * The port's own header. It may make any function below inline or a macro, and defines:
 *   struct hal_context   what is kept of a thread that is not running
 *   NUM_CPUS             the most CPUs that a boot may ask for, up to 32
 *   MAX_PROCS            entries in the process table
 *   DEFAULT_STACK_SIZE, IDLE_STACK_SIZE, MIN_STACK_SIZE
 *   MAX_KEYS, MAX_DESCRIPTORS, MAX_READ_LOCKS, MAX_PENDING_SIGNALS
 *   DEFAULT_MESSAGE_SIZE, CLOCK_RESOLUTION_NS
 *   HAS_LISTENERS        whether anything can listen to the core's events, which else cost nothing
 *
 * A port also defines the few public calls that only it can answer, such as smpk_sysconf.
 */
#include "hal_port.h"

/* Times are signed nanoseconds, which sums saturate at NEVER. */
#define NEVER INT64_MAX
#define NS_PER_SECOND 1000000000

#define CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

/* A thread, an idle task or an outsider. It begins with its context, and the rest is the core's. */
struct process_struct;

/* ---- What the port supplies ---- */

/* Processors */

/* The running thread's context; outside any thread, that of a struct outsider. */
struct hal_context *smpk_hal_self(void);

/* Masks, and returns whether it was masked already. The state belongs to the thread. */
bool smpk_hal_mask(void);

/* Undoes smpk_hal_mask. An interrupt that arrived meanwhile is taken now. */
void smpk_hal_restore(bool was_masked);

/* Take and release the hardware mutex, masked, with acquire and release ordering. No nesting. */
void smpk_hal_lock(void);
void smpk_hal_unlock(void);

/* For the checked build: whether this CPU is masked, and whether it is the one with the mutex. */
bool smpk_hal_is_masked(void);
bool smpk_hal_has_lock(void);

/* Compare-and-swap, atomic across CPUs and a full barrier. Called locked or not. */
bool smpk_hal_cas(unsigned long *word, unsigned long expected, unsigned long desired);

/* Reads a word that smpk_hal_cas writes, with acquire ordering. */
unsigned long smpk_hal_load(const unsigned long *word);

/* Called, masked, in each turn of a loop that waits for another CPU. */
void smpk_hal_relax(void);

/* Unlocked. Pauses a thread that wants a mutex. False after so many turns that it should sleep. */
bool smpk_hal_spin(unsigned turn);

/* Called unlocked as a call from `site` begins, and with NULL as it ends. CPUs may take turns. */
void smpk_hal_checkpoint(const void *site);

/* Locked. Makes another CPU call smpk_kernel_interrupt, at its next tick at the latest. */
void smpk_hal_interrupt_cpu(unsigned cpu);

/* Called unmasked, over and over, by the idle task. Waits for an interrupt and takes it. */
void smpk_hal_idle(void);

/* Locked. The thread that a program means by `pid`, or NULL. Its own pid means the caller. */
struct process_struct *smpk_hal_thread_of(pid_t pid);

/* Contexts */

/*
 * Unlocked. Prepares a context to begin, locked, in smpk_thread_begin, with fresh thread-local
 * storage. `stack` is the caller's memory, or NULL. The context is zeroed or a dead thread's, whose
 * stack the port may keep or free. Returns false if there is no memory.
 */
bool smpk_hal_context_create(struct hal_context *context, void *stack, size_t stack_size);

/* The lowest address of the stack that the context really has, and its size. */
void *smpk_hal_context_stack(const struct hal_context *context, size_t *size);

/* Locked. The deepest that the context's stack has been since smpk_hal_context_create, in bytes. */
size_t smpk_hal_stack_used(const struct hal_context *context);

/* Unlocked, in a thread that is about to exit: ends its use of the C library. */
void smpk_hal_context_finish(void);

/* Locked. The caller's next switch is its last. */
void smpk_hal_context_end(struct hal_context *context);

/*
 * Locked. Saves the caller in `from` and resumes `to`. Returns, locked, when some CPU switches
 * back. Under smpk_kernel_interrupt it need not return: a port that saved everything on entry may
 * later resume `from` by unlocking and returning from the interrupt.
 */
void smpk_hal_switch(struct hal_context *from, struct hal_context *to);

/* Time */

/* Monotonic time, the same on all CPUs. Called locked or not. */
int64_t smpk_hal_now(void);

/* The calendar time at which smpk_hal_now was zero. */
int64_t smpk_hal_epoch(void);

/* Locked. Asks for smpk_kernel_interrupt on any CPU once `deadline` has come; a tick will do. */
void smpk_hal_set_alarm(int64_t deadline);

/* A counter cheap enough to read in every switch, and the length of an interval of it. */
uint64_t smpk_hal_counter(void);
int64_t smpk_hal_counter_ns(uint64_t interval);

/* The length of a tick by that counter, which is at most LONG_MAX / 2. */
long smpk_hal_tick_counts(void);

/* Waits for `deadline`, for a caller that is not a thread. */
void smpk_hal_sleep(int64_t deadline);

/* Device interrupts */

/* Locked. Sends a line to the CPUs in the mask; with none it is held. Returns 0 or an errno. */
int smpk_hal_irq_route(unsigned irq, uint32_t cpu_mask);

/* In the critical section. Acknowledges a line raised for this CPU and returns it, or -1. */
int smpk_hal_irq_claim(void);

/* Locked. Might a device, or anything else outside, wake a thread even if none ever ran again? */
bool smpk_hal_may_wake(void);

/* Signals. The port keeps the masks and the actions, since on a host they are the host's too. */

typedef uint64_t signal_set; /* signal n is bit n - 1 */

static inline signal_set signal_bit(int number)
{
    return UINT64_C(1) << (number - 1);
}

/* Locked. A new context has the mask of its creator. Only the caller's own can be set. */
signal_set smpk_hal_blocked_signals(struct hal_context *context);
void smpk_hal_block_signals(signal_set blocked);

/* Locked. The caller is about to wait for these, so any that come from outside are wanted. */
void smpk_hal_expect_signals(signal_set signals);

/* Locked. Gives a signal's action, which SA_RESETHAND resets if it is `being_taken`. */
void smpk_hal_signal_action(int number, struct sigaction *action, bool being_taken);

/* Locked. The default action, which may end the program. */
void smpk_hal_signal_default(int number);

/* Unlocked. Calls a handler, which may never return. See smpk_signal_send for `ends_waits`. */
void smpk_hal_signal_call(const struct sigaction *action, siginfo_t *info, bool ends_waits);

/* Says in a signal that this program sent it. */
void smpk_hal_signal_sign(siginfo_t *info);

/* Memory: zeroed, or NULL. Called unlocked, and never on a scheduling path. */

void *smpk_hal_alloc(size_t size);
void smpk_hal_free(void *memory);

/* The serial port. Called unlocked. The read waits for a byte, or gives -1 if none can come. */

void smpk_hal_console_write(const char *text, size_t size);
int smpk_hal_console_read(void);

/* Reports and the life of the system */

/* Locked, and may be in a fault handler. Writes part of a report. */
void smpk_hal_print(const char *text);

/* Locked. What a report calls the object at `address`, such as its variable's name; or NULL. */
const char *smpk_hal_object_name(const void *address);

/*
 * Boots the kernel, calls `create_threads` on CPU 0, runs until smpk_hal_halt, and ends the
 * program: with the status given there, or non-zero after a report.
 */
_Noreturn void smpk_hal_start(int (*create_threads)(void *), void *arg);

/*
 * Locked. Ends the run. A port that cannot boot again may treat SMPK_OK as a call of exit. From a
 * caller that is not a thread, it ends the program.
 */
_Noreturn void smpk_hal_halt(enum smpk_result result, int status);

/* ---- What the port may call, besides <smpk/smpk.h> ---- */

/* Boot and shutdown */

struct boot_options {
    unsigned cpus;
    int64_t tick_ns;
    bool repeatable; /* thread handles do not depend on earlier runs */
};

/* On CPU 0, before the others start: sets up the tables and idle tasks. Returns 0 or an errno. */
int smpk_kernel_boot(const struct boot_options *options);

/* After boot, each CPU locks and switches to its context from here, never to come back. */
struct hal_context *smpk_kernel_idle_context(unsigned cpu);

/* For a port that can boot again, after a halt: forgets the run, giving each context back. */
void smpk_kernel_shutdown(void (*destroy)(struct hal_context *));

/* Room for the record of a caller that is no thread: boot code, or one of the host's threads. */
struct outsider {
    struct hal_context context;
    int64_t kernel_data[sizeof(void *) * 6 + 12];
};

/* Of a zeroed one. The size is for reports. */
void smpk_outsider_init(struct outsider *outsider, size_t stack_size);

/* Entering the kernel */

static inline struct process_struct *process_of(const struct hal_context *context)
{
    return (struct process_struct *)context;
}

static inline struct hal_context *context_of(const struct process_struct *p)
{
    return (struct hal_context *)p;
}

static inline struct process_struct *process_self(void)
{
    return process_of(smpk_hal_self());
}

/* How a call begins. A macro, so that the port sees where the program made the call. */
#define kernel_checkpoint() smpk_hal_checkpoint(__builtin_return_address(0))

/* Masks and locks, and returns the caller. */
struct process_struct *smpk_kernel_lock(void);

/*
 * How a call ends: switches if something more urgent is now ready, unlocks, and returns `result`.
 * If that is ECANCELED, or the thread must exit for another reason, it exits here.
 */
int smpk_kernel_leave(struct process_struct *self, int result);

/* For the calls that answer with -1 and errno. */
static inline int errno_result(int error)
{
    if (!error)
        return 0;
    errno = error;
    return -1;
}

/* Interrupts */

/* Masked, when a device has interrupted: runs the handlers of the lines that it claims. */
void smpk_irq_serve(void);

/* Masked, as the last step of every interrupt: expires timeouts, and may switch threads. */
void smpk_kernel_interrupt(bool tick);

/* The same, but the interrupted thread will resume on this CPU and no other. */
void smpk_kernel_interrupt_in_place(bool tick);

/* The start and end of a thread */

/* The start of every context. */
_Noreturn void smpk_thread_begin(void);

/* An interrupted thread for which this holds resumes, unmasked, in smpk_thread_cancelled. */
bool smpk_thread_must_exit(const struct process_struct *p);
_Noreturn void smpk_thread_cancelled(void);

/* Unlocked. Between these the caller has in hand what its end would lose. They nest. */
void smpk_hold_exit(void);
void smpk_allow_exit(void);

/* In smpk_hal_halt: unlocks, and lets the caller go on as a thread that nothing can end. */
void smpk_thread_outlive_run(void);

/* In the child of a fork: the caller is no thread from now on, and there are no others. */
void smpk_kernel_forked(void);

/* Signals. A port that links these links the service. */

/*
 * Locked. Sends a signal to a thread, or to the process if that is NULL. Its handler ends a wait in
 * the host in any case, but one in the kernel only if `ends_waits`. Returns 0 or an errno.
 */
int smpk_signal_send(struct process_struct *p, const siginfo_t *info, bool ends_waits);

/* Unlocked. For when a signal comes to be ignored. */
void smpk_signal_discard(int number);

/* An interrupted thread for which this holds calls the next, unmasked, before it goes on. */
bool smpk_thread_is_signalled(const struct process_struct *p);

/* Unlocked. Runs the caller's handlers, and returns whether they end a call of that kind. */
bool smpk_thread_take_signals(bool restartable);

/* Waiting for the host */

enum host_wait_kind {
    HOST_WAIT_LOCK,  /* nothing but the port or the deadline ends it */
    HOST_WAIT_FUTEX, /* a signal, a kill or asynchronous cancellation does too */
    HOST_WAIT_CALL,  /* a cancellation point */
};

/*
 * Locked. Blocks the caller, of which reports say that it waits in `call`. Returns 0, ETIMEDOUT,
 * EINTR with the handlers yet to run, or ECANCELED for the caller to act on.
 */
int smpk_thread_wait_for_host(enum host_wait_kind kind, const char *call, int64_t deadline);

/* Locked. Ends such a wait, or returns false if something else has. */
bool smpk_thread_end_host_wait(struct process_struct *p);

/* Locked. Puts the caller above every priority while it may hold a lock of the host's, or back. */
void smpk_thread_set_urgent(bool urgent);

/* What a port may know of a thread. Each is called locked, or by the thread itself. */

unsigned long smpk_thread_id(const struct process_struct *p); /* never reused; 0 if no thread */
int smpk_thread_pid(const struct process_struct *p);          /* below MAX_PROCS */
unsigned long smpk_thread_switches(const struct process_struct *p);
bool smpk_thread_is_in_handler(const struct process_struct *p);
bool smpk_thread_is_in_section(const struct process_struct *p); /* a handler is, too */
bool smpk_thread_is_killed_but_held(const struct process_struct *p);
bool smpk_thread_is_cancelled(const struct process_struct *p); /* has been asked to end */
bool smpk_thread_is_alive(const struct process_struct *p);
bool smpk_thread_is_runnable(const struct process_struct *p);
bool smpk_thread_has_left_table(const struct process_struct *p);
bool smpk_thread_awaits_signal(const struct process_struct *p);  /* in sigwait or pause */
bool smpk_thread_awaits_handler(const struct process_struct *p); /* one could end its wait */

/* Locked. NULL if there is no such process. */
struct process_struct *smpk_process_at(int pid);
struct process_struct *smpk_process_by_id(unsigned long id);
smpk_pthread_t smpk_process_handle(const struct process_struct *p);

/* Locked. Goes through the table, starting from NULL and ending with it. */
struct process_struct *smpk_process_after(const struct process_struct *p);

#define for_each_process(p) \
    for (struct process_struct * (p) = smpk_process_after(NULL); (p); (p) = smpk_process_after(p))

/* What a port may know of the scheduler */

/* These three need no lock. Outside a run there is one CPU. */
unsigned smpk_cpu_count(void);
uint32_t smpk_cpu_mask(void);
int64_t smpk_tick_ns(void);

/* A hint, read without the lock: is there a process that a tick could switch to? */
bool smpk_sched_has_ready(void);

/* Locked. What a CPU runs, and what it will run as soon as it can be interrupted. */
struct process_struct *smpk_sched_current(unsigned cpu);
struct process_struct *smpk_sched_upcoming(unsigned cpu);

/* Locked. Gives the ready threads that ticks would bring onto the caller's CPU, up to `most`. */
int smpk_sched_rivals(const struct process_struct **rivals, int most);

/* Time */

static inline int64_t time_add(int64_t time, int64_t interval)
{
    return interval > 0 && time > NEVER - interval ? NEVER : time + interval;
}

/* Of a valid timespec. A negative time gives 0, and one too large gives NEVER. */
int64_t smpk_ns_of(const struct timespec *time);
struct timespec smpk_timespec_of(int64_t ns);

/* The members are the core's. */
struct timeout {
    int64_t deadline;
    void (*expire)(struct timeout *); /* NULL unless pending */
    unsigned order;                   /* equal deadlines expire as they were started */
    struct timeout *child, *sibling;
    struct timeout **link; /* the pointer that points here */
};

/* Locked, as `expire` is when it is called. */
void smpk_timeout_start(struct timeout *timeout, int64_t deadline,
                        void (*expire)(struct timeout *));

bool smpk_kernel_has_timeouts(void);

/* For a C library's locks: recursive, with priority inheritance. */
/* clang-format off */
#define LIBRARY_MUTEX_INITIALIZER {{0}, {SMPK_PTHREAD_MUTEX_RECURSIVE, SMPK_PTHREAD_PRIO_INHERIT}}
/* clang-format on */

/* Reports. All are called locked. */

/* Each of these prints a report and halts. */
_Noreturn void smpk_report_deadlock(const char *why);
_Noreturn void smpk_report_failure(const struct process_struct *p, const char *message);

/* The parts, for a port's own reports. */
void smpk_print_number(unsigned long number);
void smpk_print_address(const void *address);
void smpk_print_thread(const struct process_struct *p);
void smpk_print_thread_table(void);
void smpk_print_stack_overflow(const struct process_struct *p);

#endif
