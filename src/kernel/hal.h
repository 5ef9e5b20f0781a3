/*
 * The whole contract between the core and a port: what the port supplies, then what it calls.
 *
 * "Masked" means that this CPU takes no interrupts. "Locked" means masked and holding the
 * hardware mutex, the one lock over all kernel data. The mutex belongs to a CPU, not a thread:
 * it is held across a context switch, and whoever is switched in releases it.
 */
#ifndef SMPK_KERNEL_HAL_H
#define SMPK_KERNEL_HAL_H

#include <smpk/smpk.h>

#include "trace.h"

/*
 * The port's own header. It may make any function below inline or a macro, and defines:
 *   struct hal_context   what is kept of a thread that is not running
 *   NUM_CPUS             the most CPUs that a boot may ask for, up to 32
 *   MAX_PROCS            entries in the process table
 *   DEFAULT_STACK_SIZE, IDLE_STACK_SIZE, MIN_STACK_SIZE
 *   MAX_KEYS, MAX_DESCRIPTORS, DEFAULT_MESSAGE_SIZE, CLOCK_RESOLUTION_NS
 */
#include "hal_port.h"

/* Times are signed nanoseconds, which sums saturate at NEVER. */
#define NEVER INT64_MAX

/* Processors */

/* The running thread's context; outside any thread, that of a zeroed process_struct. */
struct hal_context *smpk_hal_self(void);

/* Masks, and returns whether it was masked already. The state belongs to the thread. */
bool smpk_hal_mask(void);

/* Undoes smpk_hal_mask. An interrupt that arrived meanwhile is taken now. */
void smpk_hal_restore(bool was_masked);

/* Take and release the hardware mutex, masked, with acquire and release ordering. No nesting. */
void smpk_hal_lock(void);
void smpk_hal_unlock(void);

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

/* Whether a pid given to a sched_ call means this program. */
bool smpk_hal_is_own_pid(pid_t pid);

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

/* Waits for `deadline`, for a caller that is not a thread. */
void smpk_hal_sleep(int64_t deadline);

/* Device interrupts */

/* Locked. Sends a line to the CPUs in the mask; with none it is held. Returns 0 or an errno. */
int smpk_hal_irq_route(unsigned irq, uint32_t cpu_mask);

/* In the critical section. Acknowledges a line raised for this CPU and returns it, or -1. */
int smpk_hal_irq_claim(void);

/* Locked. Is a line raised, or might a device raise one even if no thread ever ran again? */
bool smpk_hal_irq_possible(void);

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

/* Locked. Records an event; `process` and `other` are pids. See trace.h. */
void smpk_hal_trace(enum trace_event event, int process, int other, uintptr_t detail);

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

/* What the port calls */

struct boot_options {
    unsigned cpus;
    int64_t tick_ns;
    bool repeatable; /* thread handles do not depend on earlier runs */
};

/* On CPU 0, before the others start: sets up the tables and idle tasks. Returns 0 or an errno. */
int smpk_kernel_boot(const struct boot_options *options);

/* After boot, each CPU locks and switches to its context from here, never to come back. */
struct hal_context *smpk_kernel_idle_context(unsigned cpu);

/* The start of every context. */
_Noreturn void smpk_thread_begin(void);

/* Masked, when a device has interrupted: runs the handlers of the lines that it claims. */
void smpk_irq_serve(void);

/* Masked, as the last step of every interrupt: expires timeouts, and may switch threads. */
void smpk_kernel_interrupt(bool tick);

/* An interrupted thread for which this holds resumes, unmasked, in smpk_thread_cancelled. */
bool smpk_thread_must_exit(const struct hal_context *context);
_Noreturn void smpk_thread_cancelled(void);

/* For a port that can boot again, after a halt: forgets the run, giving each context back. */
void smpk_kernel_shutdown(void (*destroy)(struct hal_context *));

#endif
