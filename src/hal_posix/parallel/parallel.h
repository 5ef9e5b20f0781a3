/* Parallel mode, shared between its CPUs (parallel.c, tick.c) and its supervisor. */
#ifndef SMPK_HAL_POSIX_PARALLEL_PARALLEL_H
#define SMPK_HAL_POSIX_PARALLEL_PARALLEL_H

#include "hal_posix/cpu/cpu.h"

#include <pthread.h>

/* In `pending`: the CPU waits on that word, and is sure to look at it before running a thread. */
#define CPU_ASLEEP 0x100u

extern const struct machine smpk_parallel_machine;

/* The host thread behind a CPU. */
struct cpu_thread {
    _Alignas(64) pthread_t thread;
    atomic_int id;         /* Linux's; 0 before it starts and once it has left the run */
    atomic_bool signalled; /* a TICK_SIGNAL from another CPU is on its way */
    bool is_joinable;
    void *tls_vector; /* for leak checkers, should the process exit meanwhile */

    /* These are tick.c's. */
    int timer;
    bool has_timer;
    volatile bool timer_is_armed;
    int64_t next_tick;
    unsigned stop_tries;
};

extern struct cpu_thread smpk_cpu_threads[NUM_CPUS];
extern atomic_uint smpk_live_cpu_threads;

/* tick.c */
void smpk_tick_install(void);
int smpk_tick_create_timer(unsigned cpu, pthread_t thread); /* returns an errno */
void smpk_tick_delete_timer(unsigned cpu);
void smpk_tick_signal(unsigned cpu);
void smpk_tick_remind(int64_t ns);
void smpk_tick_resume(unsigned cpu); /* an idle CPU has no ticks */

/* supervisor.c: what the thread that called smpk_run does meanwhile. */
void smpk_supervisor_prepare(void);
void smpk_supervisor_start_limit(void); /* timeout_ms counts from the end of the boot */
void smpk_supervise(void);
bool smpk_supervisor_await_cpus(void); /* false if one is stuck */
void smpk_supervisor_wake(void);
void smpk_supervisor_set_alarm(int64_t deadline);
bool smpk_supervisor_outside_may_wake(void);

#endif
