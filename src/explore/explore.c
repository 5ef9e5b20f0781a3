#include "explore.h"

#include "hal_posix/linux/files.h"
#include "hal_posix/linux/symbols.h"
#include "hal_posix/seeded/machine.h"
#include "history.h"
#include "search.h"
#include "settings/settings.h"
#include "shrink.h"
#include "switches.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

enum { MAX_OUTPUT = 1 << 20 }; /* bytes of a schedule's output that a report shows */

/* The failing schedule, shrunk if it can be, and run again with its history and its trace recorded.
 */
struct second_run {
    struct outcome outcome;
    bool is_shrunk;
    struct script script;
    struct history history;
};

static off_t size_of(int fd)
{
    struct stat status = {0};

    arch_syscall(SYS_fstat, fd, (long)&status, 0, 0);
    return status.st_size;
}

/* Ends with a newline, even if the file does not. */
static void print_file(int fd, off_t from)
{
    char block[4096] = "";
    char last = '\n';

    for (ssize_t size; (size = host_read_at(fd, block, sizeof block, from)) > 0; from += size) {
        fwrite(block, 1, (size_t)size, stderr);
        last = block[size - 1];
    }
    if (last != '\n')
        fputc('\n', stderr);
}

static void print_cause(const struct finding *finding)
{
    const char *signal = sigabbrev_np(finding->outcome.signal);

    if (size_of(finding->capture.report))
        print_file(finding->capture.report, 0);
    else if (finding->outcome.signal && signal)
        fprintf(stderr, "smpk: failed: crash, SIG%s\n", signal);
    else if (finding->outcome.signal)
        fprintf(stderr, "smpk: failed: crash, signal %d\n", finding->outcome.signal);
    else
        fprintf(stderr, "smpk: failed: exit status %d\n", finding->outcome.status);
}

static void print_output(int fd)
{
    off_t size = size_of(fd);

    if (size > MAX_OUTPUT)
        fprintf(stderr, "The end of its output (a replay shows it all):\n");
    else if (size)
        fprintf(stderr, "Its output:\n");
    print_file(fd, size > MAX_OUTPUT ? size - MAX_OUTPUT : 0);
}

static _Noreturn void shrink_and_record(const struct run *request, const struct finding *again,
                                        struct second_run *second)
{
    struct run run = *request;

    second->is_shrunk = smpk_shrink(request, again->seed, &again->capture, &second->script);
    smpk_history_record(&second->history);
    for (;; second->is_shrunk = false) {
        second->history = (struct history){0};
        run.script = second->is_shrunk ? &second->script : NULL;
        smpk_capture_forget_report(&again->capture);
        smpk_try_isolated(&run, again->seed, &again->capture, &second->outcome);
        if (outcome_is_failure(&second->outcome) || !second->is_shrunk)
            _exit(0);
    }
}

/* Returns whether it failed again. */
static bool run_again(const struct run *request, struct finding *again, struct second_run *second)
{
    pid_t nursery =
        smpk_capture_open(&again->capture) ? -1 : smpk_fork_nursery(request, &again->capture);

    if (nursery == 0)
        shrink_and_record(request, again, second);
    if (nursery > 0)
        smpk_reap(nursery);
    again->outcome = second->outcome;
    return outcome_is_failure(&again->outcome) && !again->outcome.error;
}

static void print_replay(const struct run *request, uint64_t seed, const struct script *script)
{
    struct smpk_config replay = request->config;
    char settings[SETTINGS_REPLAY_SIZE], switches[SWITCHES_TEXT_SIZE] = "";

    replay.seed = seed;
    if (script)
        smpk_switches_write(script, switches);
    smpk_settings_for_replay(&replay, switches, settings);
    fprintf(stderr, "  replay with %s\n", settings);
}

static void report(const struct run *request, const struct finding *finding)
{
    struct second_run *second =
        finding->outcome.is_stuck ? NULL : smpk_shared_memory(sizeof *second);
    struct finding again = {finding->seed, .capture = {-1, -1}};
    bool repeats = second && run_again(request, &again, second);
    bool is_shrunk = repeats && second->is_shrunk;

    print_cause(is_shrunk ? &again : finding);
    print_replay(request, finding->seed, is_shrunk ? &second->script : NULL);
    fflush(stderr);
    if (is_shrunk)
        smpk_history_print_forced(&second->history);
    print_output((is_shrunk ? &again : finding)->capture.output);
    fflush(stderr);
    if (repeats)
        smpk_history_print(&second->history);
    else if (second)
        fprintf(stderr, "It passed when run again, so it depends on more than its seed: on the "
                        "host, or on what another schedule left behind.\n");
    smpk_capture_close(&again.capture);
    if (second)
        munmap(second, sizeof *second);
}

enum smpk_result smpk_explore_request(const struct run *request, uint64_t *failing_seed)
{
    fflush(NULL); /* or each child would write it again */

    struct finding finding = smpk_search(request);
    if (finding.outcome.error) {
        fprintf(stderr, "smpk: failed: the host refused a process or a file for exploring: %s\n",
                strerror(finding.outcome.error));
    } else if (finding.seed) {
        *failing_seed = finding.seed;
        report(request, &finding);
    }
    if (PREEMPT_IS_LINKED && !IS_NATIVE && !smpk_preempt_sees_accesses)
        fprintf(stderr, "smpk: warning: smpkernel-preempt is linked, but no load or store calls "
                        "it, so plain races were not explored: -save-temps, or anything that "
                        "preprocesses apart, drops its -Wp flag\n");
    smpk_capture_close(&finding.capture);
    if (finding.outcome.result)
        return finding.outcome.result;
    return outcome_is_failure(&finding.outcome) ? SMPK_FAILED : SMPK_OK;
}
