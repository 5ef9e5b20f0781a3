#include "run.h"

#include "context.h"
#include "debugger.h"
#include "fault.h"
#include "host.h"
#include "kernel/report.h"
#include "kernel/thread.h"
#include "leak_check.h"
#include "parts.h"
#include "place.h"
#include "seeded/explore.h"
#include "seeded/machine.h"
#include "seeded/watchdog.h"
#include "settings.h"
#include "stack.h"
#include "tls.h"
#include "trace/trace.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct run smpk_this_run;

static atomic_bool in_use;

void smpk_run_print_replay(void)
{
    char settings[SETTINGS_REPLAY_SIZE];

    /* An exploration writes its own. */
    if (!smpk_hal_seeded || smpk_this_run.report_fd)
        return;
    smpk_settings_for_replay(&smpk_this_run.config, settings);
    smpk_hal_print("  replay with ");
    smpk_hal_print(settings);
    smpk_hal_print("\n");
}

void smpk_run_stop(enum smpk_result result, int status)
{
    struct run *run = &smpk_this_run;

    if (run->stopping)
        return;
    if (result != SMPK_OK)
        smpk_run_print_replay();
    run->result = result;
    run->status = status;
    if (result != SMPK_OK)
        smpk_debugger_run_failed();
    run->stopping = true;
    smpk_hal_trace(TRACE_STOP, NO_PID, NO_PID, result);
    for (unsigned cpu = 0; cpu < run->config.cpus; cpu++)
        run->mode->interrupt(cpu, CAUSE_STOP);
}

LEAVES_FAULT void smpk_hal_halt(enum smpk_result result, int status)
{
    bool is_thread = context_is_kernel_thread(smpk_hal_current);

    if (is_thread)
        smpk_run_stop(result, status);
    else if (result != SMPK_OK)
        smpk_debugger_run_failed();
    smpk_hal_unlock();
    if (is_thread)
        smpk_cpu_leave();

    /* Not exit: this may be an atexit handler. */
    smpk_trace_end();
    fflush(NULL);
    _exit(status);
}

void smpk_run_refused(const char *what, int error)
{
    struct process_struct *self = kernel_lock();

    if (!smpk_this_run.stopping) {
        smpk_hal_print("smpk: failed: the host refused ");
        smpk_hal_print(what);
        smpk_hal_print(": ");
        smpk_hal_print(strerror(error));
        smpk_hal_print("\n");
        smpk_run_stop(SMPK_FAILED, 1);
    }
    smpk_kernel_leave(self, 0);
}

int64_t smpk_run_limit_ns(void)
{
    uint64_t ms = smpk_this_run.config.timeout_ms;

    return ms < NEVER / NS_PER_MS ? (int64_t)ms * NS_PER_MS : NEVER;
}

void smpk_run_time_out(void)
{
    struct process_struct *self = kernel_lock();

    if (!smpk_this_run.stopping) {
        smpk_hal_print("smpk: timeout: the run has lasted ");
        smpk_print_number(smpk_this_run.config.timeout_ms);
        smpk_hal_print(" ms\n");
        smpk_print_thread_table();
        smpk_run_stop(SMPK_TIMEOUT, 1);
    }
    smpk_kernel_leave(self, 0);
}

void smpk_fail(const char *format, ...)
{
    char message[4096];
    va_list args;

    va_start(args, format);
    int length = vsnprintf(message, sizeof message, format, args);
    va_end(args);
    if (length >= (int)sizeof message)
        memcpy(message + sizeof message - 4, "...", 4);
    smpk_report_failure(kernel_enter(), message);
}

/* The child has one host thread and no CPUs, so it is outside any run. */
static void leave_run_in_child(void)
{
    smpk_hardware_mutex_init();
    if (smpk_this_run.mode) {
        smpk_hal_current = NULL;
        smpk_hal_seeded = smpk_hal_tracing = false;
        smpk_this_run.mode = NULL;
    }
}

static __attribute__((constructor)) void at_start(void)
{
    smpk_host_calls_link();
    pthread_atfork(NULL, NULL, leave_run_in_child);
}

static __attribute__((destructor)) void at_exit(void)
{
    smpk_trace_end();
    if (in_use)
        smpk_leak_check_show_stacks();
    else
        smpk_tls_free_released();
}

static void give_everything_back(void)
{
    if (!smpk_this_run.ends_program)
        smpk_context_end_abandoned();

    struct process_struct *self = kernel_lock();
    smpk_this_run.mode = NULL;
    smpk_this_run.report_fd = 0;
    smpk_hal_seeded = false;
    smpk_devices_clear();
    smpk_kernel_shutdown(smpk_context_destroy);
    smpk_kernel_leave(self, 0);
    smpk_memory_free_run();
}

/* Seeded mode runs threads on the caller's host thread, which must be left as it was found. */
static struct {
    uint64_t blocked_signals;
    bool lent_stack;
} caller;

void smpk_run_borrow_signals(const struct run *request)
{
    smpk_faults_catch();
    if (request->config.mode == SMPK_MODE_SEEDED) {
        caller.blocked_signals = host_sigmask(SIG_BLOCK, 0);
        caller.lent_stack = smpk_faults_lend_stack(0);
        smpk_watchdog_install();
    }
}

void smpk_run_return_signals(const struct run *request)
{
    if (request->config.mode == SMPK_MODE_SEEDED) {
        smpk_watchdog_uninstall();
        if (caller.lent_stack)
            smpk_faults_take_stack_back();
        host_sigmask(SIG_SETMASK, caller.blocked_signals);
    }
    smpk_faults_release();
}

enum smpk_result smpk_run_once(const struct run *request, int *status)
{
    struct run *run = &smpk_this_run;

    for (unsigned id = 0; id < request->config.cpus; id++) {
        smpk_host_cpus[id].id = id;
        smpk_host_cpus[id].pending = 0;
        smpk_host_cpus[id].in_host_call = false;
    }
    *run = *request;
    run->caller_tls = arch_thread_pointer();
    run->mode = request->config.mode == SMPK_MODE_SEEDED ? &smpk_seeded_mode : &smpk_parallel_mode;

    bool all_stopped = run->mode->run();
    smpk_trace_end();

    /* An ordinary program may end while a thread is blocked in the host. */
    if (!all_stopped && run->ends_program)
        exit(run->status);
    if (!all_stopped) {
        fflush(stdout);
        _exit(1);
    }
    if (!run->is_disposable)
        give_everything_back();
    *status = run->status;
    return run->result;
}

static enum smpk_result refuse(const char *why)
{
    fprintf(stderr, "smpk: invalid: %s\n", why);
    return SMPK_INVALID;
}

static enum smpk_result explore_or_run(const struct run *request, int *status)
{
    uint64_t unwanted;
    uint64_t *failing_seed = request->failing_seed ? request->failing_seed : &unwanted;
    enum smpk_result result;

    if (request->schedules) {
        smpk_trace_discard();
        result = smpk_explore_request(request, failing_seed);
        if (result != SMPK_OK || request->failing_seed)
            return result;
        smpk_trace_restart();
    }
    smpk_run_borrow_signals(request);
    result = smpk_run_once(request, status);
    smpk_run_return_signals(request);
    if (result != SMPK_OK)
        *failing_seed = request->config.seed;
    return result;
}

static enum smpk_result check_and_run(struct run *request, const struct smpk_config *config,
                                      int *status)
{
    char complaint[SETTINGS_COMPLAINT_SIZE];

    if (!smpk_settings_settle(config, &request->config, &request->schedules, complaint))
        return refuse(complaint);

    const char *obstacle = smpk_tls_check();
    if (obstacle || (obstacle = smpk_place_survey()))
        return refuse(obstacle);
    if (!smpk_trace_begin(request->config.trace, complaint))
        return refuse(complaint);

    enum smpk_result result = explore_or_run(request, status);
    smpk_stack_free_spares();
    return result;
}

enum smpk_result smpk_run_request(struct run *request, const struct smpk_config *config,
                                  int *status)
{
    int saved_errno = errno;
    int exit_status = 1;

    if (atomic_exchange(&in_use, true))
        return refuse("a run is already in progress: smpk_run cannot be nested or concurrent");

    enum smpk_result result = check_and_run(request, config, &exit_status);
    in_use = false;
    if (status)
        *status = exit_status;
    errno = saved_errno;
    return result;
}

static void *call_first_thread(void *first_thread)
{
    const struct first_thread *first = first_thread;

    first->entry(first->arg);
    smpk_thread_end_run(0);
}

int smpk_run_first_thread(void *first_thread)
{
    return smpk_thread_spawn(&THREAD_ATTR_DEFAULT, "main", call_first_thread, first_thread, NULL);
}

enum smpk_result smpk_run(const struct smpk_config *config, void *(*entry)(void *), void *arg)
{
    struct first_thread first = {entry, arg};
    struct run request = {.create_threads = smpk_run_first_thread, .arg = &first};

    return entry ? smpk_run_request(&request, config, NULL) : refuse("entry is NULL");
}

enum smpk_result smpk_explore(const struct smpk_config *config, uint64_t schedules,
                              void *(*entry)(void *), void *arg, uint64_t *failing_seed)
{
    uint64_t seed = 0;
    struct first_thread first = {entry, arg};
    struct run request = {.schedules = schedules,
                          .failing_seed = &seed,
                          .create_threads = smpk_run_first_thread,
                          .arg = &first};
    enum smpk_result result = !entry       ? refuse("entry is NULL")
                              : !schedules ? refuse("schedules=0: it must be 1 or more")
                                           : smpk_run_request(&request, config, NULL);

    if (failing_seed)
        *failing_seed = seed;
    return result;
}

void smpk_hal_start(int (*create_threads)(void *), void *arg)
{
    struct run request = {.create_threads = create_threads, .arg = arg, .ends_program = true};
    int status = 1;

    smpk_run_request(&request, NULL, &status);
    exit(status);
}
