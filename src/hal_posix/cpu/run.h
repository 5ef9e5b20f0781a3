/* One run of the kernel in a host process, from its boot to its end. */
#ifndef SMPK_HAL_POSIX_CPU_RUN_H
#define SMPK_HAL_POSIX_CPU_RUN_H

#include "cpu.h"

struct run {
    /* What is asked for */
    struct smpk_config config;              /* with every field settled */
    const struct machine *volatile machine; /* NULL outside a run */
    uint64_t schedules;                     /* how many seeds to explore, or 0 */
    uint64_t *failing_seed; /* for smpk_explore, which runs nothing more if all pass */
    bool keeps_to_seeds;    /* its caller expects a failing seed to be one of those asked for */
    int (*create_threads)(void *);
    void *arg;
    bool ends_program;    /* the process exits afterwards */
    bool is_explored;     /* nobody will send it a signal */
    bool is_brief;        /* only the first line of its report will be read */
    bool survives_faults; /* a crash fails the run, and not the process */
    bool is_disposable;   /* _exit follows at once, so nothing need be given back */
    int report_fd;        /* where an exploration collects the kernel's reports; else 0 */
    int64_t start_ns;     /* where virtual time goes on from, in the child of a fork; else 0 */
    int64_t most_real_ns; /* after which an isolated schedule is killed; or 0 */
    unsigned checks;      /* config.check, as a set */
    const struct script *script; /* to follow, or NULL */
    struct script *recording;    /* to fill, or NULL */
    struct conflicts *conflicts; /* the same */

    /* How it goes */
    void *caller_tls;     /* the thread pointer of the host thread that asked */
    volatile bool booted; /* before this, no CPU can take an interrupt */
    volatile bool stopping;
    enum smpk_result result;
    int status;
};

extern struct run smpk_this_run;

/* Of a settled request, between its machine's set_up and tear_down. */
enum smpk_result smpk_run_once(const struct run *request, int *status);

/* Locked. Records how the run ends, if nothing has yet, and tells every CPU to stop. */
void smpk_run_stop(enum smpk_result result, int status);

/* timeout_ms, in nanoseconds. */
int64_t smpk_run_limit_ns(void);

/* Unlocked. These report, and stop the run. */
void smpk_run_refused(const char *what, int error);
void smpk_run_time_out(void);

#endif
