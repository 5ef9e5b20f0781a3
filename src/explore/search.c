/*
 * A worker on each host core takes the seeds in rising order. The search ends once a seed has
 * failed and every lower one has finished, so the answer does not depend on the number of workers.
 */
#include "search.h"

#include "hal_posix/cpu/clock.h"
#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/symbols.h"
#include "steering.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define REFRESH_NS (100 * NS_PER_MS)
#define NONE UINT64_MAX

enum { MAX_WORKERS = 256 };

/* Schedules are numbered from 0 here, whatever the first seed. */
struct worker {
    _Atomic uint64_t schedule; /* it has no unfinished one below this */
    atomic_bool has_failed;
    uint64_t seed; /* of that one */
    struct outcome outcome;
    struct capture capture;
    pid_t id; /* 0 once it is reaped */
};

struct board {
    _Atomic uint64_t next_schedule;
    atomic_bool has_failure;
    atomic_uint doorbell;
    unsigned worker_count;
    struct worker workers[MAX_WORKERS];
    struct steering steering;
};

struct progress {
    int terminal; /* or -1 */
    int64_t shown_at;
    bool is_shown;
};

static struct progress begin_progress(int fd)
{
    return (struct progress){NEXT_DEFINITION(isatty)(fd) ? fd : -1, smpk_host_clock_raw(), false};
}

static void show_progress(struct progress *progress, const struct run *request, uint64_t passed)
{
    if (progress->terminal < 0 || smpk_host_clock_raw() - progress->shown_at < REFRESH_NS)
        return;
    progress->shown_at = smpk_host_clock_raw();
    progress->is_shown = true;
    dprintf(progress->terminal,
            "\rexploring: %" PRIu64 " of %" PRIu64 " schedules have passed, now at seed %" PRIu64,
            passed, request->schedules, request->config.seed + passed);
}

static void end_progress(const struct progress *progress)
{
    if (progress->is_shown)
        dprintf(progress->terminal, "\r\033[K");
}

static struct finding search_in_process(const struct run *request)
{
    struct finding finding = {0};
    int own_stderr = -1;

    finding.outcome.error = smpk_capture_open(&finding.capture);
    if (!finding.outcome.error)
        finding.outcome.error = smpk_try_begin_in_process(request, &finding.capture, &own_stderr);
    if (finding.outcome.error)
        return finding;

    struct progress progress = begin_progress(own_stderr);
    struct steering *steering = smpk_shared_memory(sizeof *steering);
    struct run run = *request;

    run.keeps_to_seeds |= !steering;
    for (uint64_t schedule = 0; schedule < request->schedules && !finding.seed; schedule++) {
        uint64_t seed = smpk_steering_plan(steering, &run, request->config.seed + schedule, NULL);

        show_progress(&progress, request, schedule);
        smpk_try_in_process(&run, seed, &finding.capture, &finding.outcome);
        smpk_steering_learn(steering, &run, seed);
        if (outcome_is_failure(&finding.outcome))
            finding.seed = seed;
    }
    if (steering)
        munmap(steering, sizeof *steering);
    end_progress(&progress);
    smpk_try_end_in_process(request);
    return finding;
}

static _Noreturn void work(struct board *board, struct worker *self, const struct run *request)
{
    struct run run = *request;

    while (!board->has_failure) {
        uint64_t schedule = board->next_schedule++;

        self->schedule = schedule;
        if (schedule >= request->schedules)
            break;
        self->seed = smpk_steering_plan(&board->steering, &run, request->config.seed + schedule,
                                        &board->has_failure);
        smpk_try_isolated(&run, self->seed, &self->capture, &self->outcome);
        smpk_steering_learn(&board->steering, &run, self->seed);
        if (outcome_is_failure(&self->outcome))
            board->has_failure = self->has_failed = true;
    }
    if (!self->has_failed)
        self->schedule = NONE;
    board->doorbell++;
    arch_syscall(SYS_futex, (long)&board->doorbell, FUTEX_WAKE, 1, 0);

    /* Not _exit, at which valgrind would check this copy of the caller's heap for leaks. */
    for (;;)
        host_nap(NS_PER_SECOND);
}

static uint64_t workers_wanted(const struct run *request)
{
    cpu_set_t cores = {0};
    bool has_too_many = arch_syscall(SYS_sched_getaffinity, 0, sizeof cores, (long)&cores, 0) < 0;
    uint64_t count = has_too_many ? MAX_WORKERS : CPU_COUNT(&cores);

    count = count < MAX_WORKERS ? count : MAX_WORKERS;
    return count < request->schedules ? count : request->schedules;
}

/* Returns 0 or an errno. */
static int start_worker(struct board *board, const struct run *request)
{
    struct worker *worker = &board->workers[board->worker_count];
    int error = smpk_capture_open(&worker->capture);
    pid_t id = error ? -1 : smpk_fork_nursery(request, &worker->capture);

    if (id == 0)
        work(board, worker, request);
    if (id < 0) {
        error = error ? error : errno;
        smpk_capture_close(&worker->capture);
        return error;
    }
    worker->id = id;
    board->worker_count++;
    return 0;
}

/* Something has killed it, most likely the schedule, which must not count as passed. */
static void check_is_alive(struct board *board, struct worker *worker)
{
    int status = 0;

    if (worker->has_failed || worker->schedule == NONE ||
        !arch_syscall(SYS_wait4, worker->id, (long)&status, WNOHANG, 0))
        return;
    worker->id = 0;
    worker->outcome = (struct outcome){.signal = WIFSIGNALED(status) ? WTERMSIG(status) : SIGKILL};
    board->has_failure = worker->has_failed = true;
}

/* Returns the worker with the lowest failure, or NULL. */
static struct worker *await_verdict(struct board *board, const struct run *request)
{
    struct progress progress = begin_progress(STDERR_FILENO);
    struct timespec refresh = smpk_timespec_of(REFRESH_NS);

    for (;;) {
        unsigned rung = board->doorbell;
        struct worker *lowest_failure = NULL;
        uint64_t unfinished = NONE;

        for (struct worker *w = board->workers; w < board->workers + board->worker_count; w++) {
            check_is_alive(board, w);

            /* In this order, since a failure freezes the number. */
            bool has_failed = w->has_failed;
            uint64_t schedule = w->schedule;
            if (!has_failed && schedule < unfinished)
                unfinished = schedule;
            if (has_failed && (!lowest_failure || schedule < lowest_failure->schedule))
                lowest_failure = w;
        }
        if (unfinished == NONE || (lowest_failure && lowest_failure->schedule < unfinished)) {
            end_progress(&progress);
            return lowest_failure;
        }
        show_progress(&progress, request, unfinished);
        arch_syscall(SYS_futex, (long)&board->doorbell, FUTEX_WAIT, rung, (long)&refresh);
    }
}

static void dismiss_workers(struct board *board, const struct worker *keeps_capture)
{
    for (struct worker *w = board->workers; w < board->workers + board->worker_count; w++) {
        if (w->id) {
            arch_syscall(SYS_kill, w->id, SIGKILL, 0, 0);
            smpk_reap(w->id);
        }
        if (w != keeps_capture)
            smpk_capture_close(&w->capture);
    }
}

static struct finding search_isolated(const struct run *request)
{
    struct finding finding = {.capture = {-1, -1}};
    struct board *board = smpk_shared_memory(sizeof *board);
    int error = board ? 0 : errno;

    if (!board) {
        finding.outcome.error = error;
        return finding;
    }
    for (uint64_t wanted = workers_wanted(request); wanted && !error; wanted--)
        error = start_worker(board, request);

    /* Fewer workers will do. */
    struct worker *failed = await_verdict(board, request);
    if (failed)
        finding = (struct finding){failed->seed ?: request->config.seed, failed->outcome,
                                   failed->capture};
    else if (!board->worker_count)
        finding.outcome.error = error;
    dismiss_workers(board, failed);
    munmap(board, sizeof *board);
    return finding;
}

struct finding smpk_search(const struct run *request)
{
    return request->config.in_process ? search_in_process(request) : search_isolated(request);
}
