/* One schedule of an exploration, with its output kept from the user. */
#ifndef SMPK_EXPLORE_SCHEDULE_H
#define SMPK_EXPLORE_SCHEDULE_H

#include "capture.h"
#include "hal_posix/cpu/run.h"

/* How a schedule ended. An isolated one needs this in shared memory. */
struct outcome {
    enum smpk_result result;
    int status;    /* of exit */
    int signal;    /* that killed it, or 0 */
    int error;     /* why the host would not run it, or 0 */
    bool is_stuck; /* the watchdog ended it, after seconds */
};

static inline bool outcome_is_failure(const struct outcome *outcome)
{
    return outcome->result || outcome->status || outcome->signal || outcome->error;
}

/* Zeroed memory that forked processes share, or NULL. munmap frees it. */
void *smpk_shared_memory(size_t size);

/* Forks a process, which dies with the caller, to run isolated schedules from. */
pid_t smpk_fork_nursery(const struct run *request, const struct capture *capture);

/* In that process: runs a schedule in a child of its own. */
void smpk_try_isolated(const struct run *request, uint64_t seed, const struct capture *capture,
                       struct outcome *outcome);

/* Around any number of schedules in the calling process. The first returns 0 or an errno. */
int smpk_try_begin_in_process(const struct run *request, const struct capture *capture,
                              int *own_stderr);
void smpk_try_end_in_process(const struct run *request);

void smpk_try_in_process(const struct run *request, uint64_t seed, const struct capture *capture,
                         struct outcome *outcome);

/* Waits for a child, and returns its wait status. */
int smpk_reap(pid_t child);

#endif
