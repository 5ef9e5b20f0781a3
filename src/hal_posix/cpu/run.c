#include "run.h"

#include "debugger.h"
#include "devices.h"
#include "hal_posix/context/context.h"
#include "hal_posix/context/leak_check.h"
#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/symbols.h"
#include "hooks.h"
#include "memory.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct run smpk_this_run;

struct port_hooks smpk_port_hooks;

void smpk_run_stop(enum smpk_result result, int status)
{
    struct run *run = &smpk_this_run;

    if (run->stopping)
        return;
    if (result != SMPK_OK)
        CALL_HOOK(reported);
    run->result = result;
    run->status = status;
    if (result != SMPK_OK)
        smpk_debugger_run_failed();
    run->stopping = true;
    CALL_HOOK(stopping, result);
    for (unsigned cpu = 0; cpu < run->config.cpus; cpu++)
        run->machine->interrupt(cpu, CAUSE_STOP);
}

LEAVES_FAULT void smpk_hal_halt(enum smpk_result result, int status)
{
    bool is_thread = context_is_kernel_thread(smpk_hal_current);

    /* The exit handlers are part of a native run. */
    if (is_thread && IS_NATIVE && result == SMPK_OK) {
        smpk_thread_outlive_run();
        CALL_HOOK(heard_from_host);
        exit(status);
    }
    if (is_thread)
        smpk_run_stop(result, status);
    else if (result != SMPK_OK)
        smpk_debugger_run_failed();
    smpk_hal_unlock();
    if (is_thread)
        smpk_cpu_leave();

    /* Not exit: this may be an atexit handler. */
    CALL_HOOK(ended);
    fflush(NULL);
    _exit(status);
}

void smpk_run_refused(const char *what, int error)
{
    struct process_struct *self = smpk_kernel_lock();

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
    struct process_struct *self = smpk_kernel_lock();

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
    kernel_checkpoint();
    smpk_report_failure(smpk_kernel_lock(), message);
}

/* The child has one host thread and no CPUs, so it is outside any run. */
static void leave_run_in_child(void)
{
    if (IS_NATIVE && context_is_kernel_thread(smpk_hal_current))
        return; /* it has booted a kernel of its own */
    smpk_hardware_mutex_init();
    if (smpk_this_run.machine) {
        smpk_hal_self();
        smpk_cpu_leave_run_in_child();
        smpk_hal_seeded = false;
        smpk_this_run.machine = NULL;
    }
}

/* Early, so that the program's own handlers find the child outside the run. */
static __attribute__((constructor(101))) void at_start(void)
{
    pthread_atfork(NULL, NULL, leave_run_in_child);
}

static void destroy_context(struct hal_context *context)
{
    if (smpk_this_run.ends_program)
        smpk_leak_check_keep(context);
    smpk_context_destroy(context);
}

static void give_everything_back(void)
{
    if (!smpk_this_run.ends_program)
        smpk_context_end_abandoned();

    struct process_struct *self = smpk_kernel_lock();
    smpk_this_run.machine = NULL;
    smpk_this_run.report_fd = 0;
    smpk_hal_seeded = false;
    smpk_devices_clear();
    smpk_kernel_shutdown(destroy_context);
    smpk_kernel_leave(self, 0);
    smpk_memory_free_run();
}

enum smpk_result smpk_run_once(const struct run *request, int *status)
{
    struct run *run = &smpk_this_run;

    for (unsigned id = 0; id < request->config.cpus; id++) {
        smpk_host_cpus[id].id = id;
        smpk_host_cpus[id].pending = 0;
    }
    *run = *request;
    run->caller_tls = arch_thread_pointer();

    bool all_stopped = run->machine->run();
    CALL_HOOK(ended);

    /* Only a report ends a native run. A thread that it stopped may hold any lock. */
    if (IS_NATIVE) {
        if (__fpending(stdout))
            __overflow(stdout, EOF); /* fflush_unlocked, by a name that no program has */
        *status = run->status;
        return run->result;
    }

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
