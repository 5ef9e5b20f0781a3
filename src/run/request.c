#include "request.h"

#include "check/check.h"
#include "explore/explore.h"
#include "explore/switches.h"
#include "hal_posix/context/glibc_locks.h"
#include "hal_posix/context/leak_check.h"
#include "hal_posix/context/stack.h"
#include "hal_posix/context/tls.h"
#include "hal_posix/cpu/hooks.h"
#include "hal_posix/libc/library.h"
#include "hal_posix/libc/trap.h"
#include "hal_posix/parallel/parallel.h"
#include "hal_posix/seeded/machine.h"
#include "hal_posix/signals/set_id.h"
#include "hal_posix/wrappers/wrapper.h"
#include "kernel/services/thread.h"
#include "settings/settings.h"
#include "source/print.h"
#include "trace/trace.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static atomic_bool in_use;

static void print_replay(void)
{
    static char settings[SETTINGS_REPLAY_SIZE], switches[SWITCHES_TEXT_SIZE];

    /* An exploration writes its own. */
    if (!smpk_hal_seeded || smpk_this_run.report_fd)
        return;
    if (smpk_this_run.script)
        smpk_switches_write(smpk_this_run.script, switches);
    smpk_settings_for_replay(&smpk_this_run.config, smpk_this_run.script ? switches : "", settings);
    smpk_hal_print("  replay with ");
    smpk_hal_print(settings);
    smpk_hal_print("\n");
}

/* An ELF note, from which a preloaded kernel knows that the program has its own. */
__asm__(".pushsection .note.smpkernel, \"a\", %note; .balign 4; .long 10, 0, 2;"
        ".asciz \"smpkernel\"; .balign 4; .popsection");

void smpk_run_note_exit(void)
{
    /* That is how a native run ends well. */
    if (IS_NATIVE && smpk_port_hooks.stopping && smpk_wrapper_may_enter_kernel()) {
        struct process_struct *self = smpk_kernel_lock();

        CALL_HOOK(stopping, SMPK_OK);
        smpk_kernel_leave(self, 0);
    }
    smpk_trace_end();
}

static __attribute__((destructor)) void at_exit(void)
{
    smpk_run_note_exit();
    if (in_use)
        smpk_leak_check_show_stacks();
    else
        smpk_tls_free_released();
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
    request->machine->set_up();
    result = smpk_run_once(request, status);
    request->machine->tear_down();
    if (result != SMPK_OK)
        *failing_seed = request->config.seed;
    return result;
}

enum smpk_result smpk_run_prepare(void)
{
    static bool is_prepared;
    const char *obstacle = smpk_tls_check();

    if (obstacle || (obstacle = smpk_library_survey()))
        return refuse(obstacle);
    if (is_prepared)
        return SMPK_OK;
    smpk_hal_self();
    smpk_wrappers_link();
    smpk_port_hooks.reported = print_replay;
    smpk_port_hooks.crashed = smpk_print_crash_backtrace;
    smpk_glibc_find_locks();
    smpk_trap_prepare();

    int error = smpk_set_id_prepare();
    if (error) {
        fprintf(stderr, "smpk: failed: the host refused a thread: %s\n", strerror(error));
        return SMPK_FAILED;
    }
    is_prepared = true;
    return SMPK_OK;
}

/* Returns NULL, or what is wrong. */
static const char *take_switches(struct run *request)
{
    static struct script script;
    const char *text = smpk_settings_switches();

    if (!*text || request->config.mode != SMPK_MODE_SEEDED)
        return NULL;
    request->script = &script;
    if (!smpk_switches_read(text, &script))
        return "SMPK_SWITCHES must be as a replay line gives it: `none`, or a list such as "
               "t0.17:t1,t1.3:t0";
    return request->schedules
               ? "SMPK_SWITCHES is for the replay of one schedule: unset it to explore"
               : NULL;
}

static void warn_if_unchecked(const struct run *request, const struct smpk_config *given)
{
    static bool has_warned;

    if (has_warned || request->config.mode == SMPK_MODE_SEEDED ||
        (given && given->mode == SMPK_MODE_PARALLEL) ||
        !(*request->config.check || *smpk_settings_switches()))
        return;
    fprintf(stderr,
            "smpk: warning: %s is ignored in parallel mode: set SMPK_SEED or SMPK_EXPLORE too\n",
            *request->config.check ? "SMPK_CHECK" : "SMPK_SWITCHES");
    has_warned = true;
}

static enum smpk_result check_and_run(struct run *request, const struct smpk_config *config,
                                      int *status)
{
    char complaint[SETTINGS_COMPLAINT_SIZE];

    smpk_settings_warn_of_near_misses();
    if (!smpk_settings_settle(config, &request->config, &request->schedules, complaint))
        return refuse(complaint);
    request->machine =
        request->config.mode == SMPK_MODE_SEEDED ? &smpk_seeded_machine : &smpk_parallel_machine;

    enum smpk_result result = smpk_run_prepare();
    if (result != SMPK_OK)
        return result;

    const char *wrong = take_switches(request);
    if (wrong)
        return refuse(wrong);
    warn_if_unchecked(request, config);
    if (!smpk_check_prepare(request, complaint) ||
        !smpk_trace_begin(request->config.trace, complaint))
        return refuse(complaint);

    result = explore_or_run(request, status);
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
                          .keeps_to_seeds = true,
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
