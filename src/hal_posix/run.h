/* One run of the kernel in a host process, from its settings to its end. */
#ifndef SMPK_HAL_POSIX_RUN_H
#define SMPK_HAL_POSIX_RUN_H

#include "cpu.h"

struct run {
    /* What is asked for */
    struct smpk_config config; /* with every field settled */
    uint64_t schedules;        /* how many seeds to explore, or 0 */
    uint64_t *failing_seed;    /* for smpk_explore, which runs nothing more if all pass */
    int (*create_threads)(void *);
    void *arg;
    bool ends_program;    /* the process exits afterwards */
    bool survives_faults; /* a crash fails the run, and not the process */
    bool is_disposable;   /* _exit follows at once, so nothing need be given back */
    int report_fd;        /* where an exploration collects the kernel's reports; else 0 */

    /* How it goes */
    const struct mode *volatile mode; /* NULL outside a run */
    void *caller_tls;                 /* the thread pointer of the host thread that asked */
    volatile bool booted;             /* before this, no CPU can take an interrupt */
    volatile bool stopping;
    enum smpk_result result;
    int status;
};

extern struct run smpk_this_run;

/* Settles the settings of `request`, and runs it. `status` may be NULL. */
enum smpk_result smpk_run_request(struct run *request, const struct smpk_config *config,
                                  int *status);

/* Its parts, for a settled request: any number of runs go between the first and the last. */
void smpk_run_borrow_signals(const struct run *request);
enum smpk_result smpk_run_once(const struct run *request, int *status);
void smpk_run_return_signals(const struct run *request);

/* A create_threads for a run with one first thread, whose return ends it. `arg` is one of these. */
struct first_thread {
    void *(*entry)(void *);
    void *arg;
};
int smpk_run_first_thread(void *first_thread);

/* Locked. Records how the run ends, if nothing has yet, and tells every CPU to stop. */
void smpk_run_stop(enum smpk_result result, int status);

/* Locked. In seeded mode, ends a report with the settings that repeat the run. */
void smpk_run_print_replay(void);

/* timeout_ms, in nanoseconds. */
int64_t smpk_run_limit_ns(void);

/* Unlocked. These report, and stop the run. */
void smpk_run_refused(const char *what, int error);
void smpk_run_time_out(void);

#endif
