/*
 * What the parts of the Xilkernel layer share. The layer is compiled with the module's own flags,
 * so a definition of sem_wait here is renamed just as the application's call is.
 */
#ifndef SMPK_XILKERNEL_XIL_H
#define SMPK_XILKERNEL_XIL_H

#include "kernel/core/report.h"
#include "kernel/services/thread.h"

/* Xilkernel's headers make these into macros, with the same values. */
_Static_assert(PROC_RUN == 1 && PROC_READY == 2 && PROC_WAIT == 3 && PROC_TIMED_WAIT == 4 &&
                   PROC_DELAY == 5 && PROC_DEAD == 6,
               "process_status gives the kernel's states as they are");

#include <sys/init.h>
#include <sys/process.h>
#include <sys/timer.h>

/* A definition that gives way to the application's own function, or variable, of that name. */
#define REPLACEABLE __attribute__((weak))

/* The most that a setting may ask for. Tables are static, since they outlive the run. */
#define TABLE_SIZE (MAX_PROCS > 128 ? MAX_PROCS : 128)
#define SMALL_TABLE_SIZE (TABLE_SIZE / 4)

/* Settings: see smpk_settings.h. Each is an array, or NULL if the application has not given it. */

#define DECLARE_SETTING(type, name)                                  \
    extern const type smpk_xil_early_##name[] __attribute__((weak)); \
    extern const type smpk_xil_late_##name[] __attribute__((weak))
#define GIVEN(name) (smpk_xil_late_##name ? smpk_xil_late_##name : smpk_xil_early_##name)
#define SETTING(name, fallback) smpk_xil_setting(GIVEN(name), fallback)

static inline long smpk_xil_setting(const long *given, long fallback)
{
    return given ? *given : fallback;
}

DECLARE_SETTING(struct smpk_xil_static_thread, threads);
DECLARE_SETTING(long, mem_table);
DECLARE_SETTING(long, shm_table);
DECLARE_SETTING(long, sched_type);
DECLARE_SETTING(long, n_prio);
DECLARE_SETTING(long, max_pthreads);
DECLARE_SETTING(long, pthread_stack_size);
DECLARE_SETTING(long, max_pthread_mutex);
DECLARE_SETTING(long, max_sem);
DECLARE_SETTING(long, num_msgqs);
DECLARE_SETTING(long, msgq_capacity);
DECLARE_SETTING(long, max_bufs);
DECLARE_SETTING(long, systmr_clk_freq);
DECLARE_SETTING(long, systmr_interval);

/* The usable part of a table: a setting that is too large is reported only at start-up. */
#define LIMIT(name, fallback, size) \
    (SETTING(name, fallback) < (size) ? (unsigned)SETTING(name, fallback) : (unsigned)(size))

/* Unlocked. Reports what is wrong and ends the program: at once, or with more printed between. */
_Noreturn void smpk_xil_refuse(const char *why);
void smpk_xil_begin_refusal(const char *text);
_Noreturn void smpk_xil_end_refusal(void);

/* Start-up */

/* Whether xilkernel_start has been called, and if so the kernel time at which threads began. */
extern bool smpk_xil_started;
extern int64_t smpk_xil_start_time;

/* Whether the run is over, and the kernel's memory given back: an atexit handler sees this. */
bool smpk_xil_has_ended(void);

/* Notes a thread for xilkernel_start to create. Returns an errno. */
int smpk_xil_add_thread(pthread_t *thread, const pthread_attr_t *attr, const char *name,
                        void *(*entry)(void *), void *arg);

/* xilkernel_init calls these, if the application has linked their services. */
void smpk_xil_pools_init(void);
void smpk_xil_stats_init(void);

/* Threads and priorities */

bool smpk_xil_is_prio(void);
void smpk_xil_uses_priorities(void); /* linked only with the schedparam calls */
int smpk_xil_lowest_priority(void);

static inline bool smpk_xil_is_priority(int priority)
{
    return priority >= PRIO_HIGHEST && priority <= smpk_xil_lowest_priority();
}

/* Xilkernel's priorities run the other way. Under SCHED_PRIO this converts in both directions. */
static inline int smpk_xil_flip(int priority)
{
    return smpk_xil_lowest_priority() + PRIORITY_MIN - priority;
}

/* Unlocked. Creates a thread from valid attributes. `name` may be NULL. Returns an errno. */
int smpk_xil_spawn(pthread_t *thread, const pthread_attr_t *attr, const char *name,
                   void *(*entry)(void *), void *arg);

/* Locked. NULL unless the thread is fully made and not yet freed. */
struct process_struct *smpk_xil_thread(pthread_t thread);

/* Locked. Under SCHED_PRIO, a thread that creates or wakes another goes behind its equals. */
void smpk_xil_give_way(struct process_struct *self);

/* Makes reports name the program's handle, if the caller blocks. Returns what to put back. */
static inline const void *smpk_xil_alias(const void *handle)
{
    struct process_struct *self = process_self();
    const void *outer = self->wait_alias;

    self->wait_alias = handle;
    return outer;
}

static inline pid_t smpk_xil_pid(const struct process_struct *p)
{
    return (pid_t)(p->id ? p->pid + 1 : 0);
}

static inline int smpk_xil_priority(const struct process_struct *p)
{
    return p->policy == SCHED_RR ? smpk_xil_flip(p->base_priority) : PRIO_HIGHEST;
}

/* Time */

int64_t smpk_xil_tick_ns(void);

/* A wait of `ms`, but of one tick at least. */
struct deadline smpk_xil_deadline(unsigned ms);

#endif
