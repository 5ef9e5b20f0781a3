#include "explore.h"

#include "hal_posix/linux/files.h"
#include "hal_posix/seeded/machine.h"
#include "history.h"
#include "search.h"
#include "settings/settings.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

enum { MAX_OUTPUT = 1 << 20 }; /* bytes of a schedule's output that a report shows */

/* The failing schedule, run again with its switches and its trace recorded. */
struct second_run {
    struct outcome outcome;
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

static void run_again(const struct run *request, uint64_t seed, struct second_run *second)
{
    struct capture capture;
    pid_t nursery = smpk_capture_open(&capture) ? -1 : smpk_fork_nursery(request, &capture);

    if (nursery == 0) {
        smpk_history_record(&second->history);
        smpk_try_isolated(request, seed, &capture, &second->outcome);
        _exit(0);
    }
    if (nursery < 0)
        second->outcome.error = errno;
    else
        smpk_reap(nursery);
    smpk_capture_close(&capture);
}

static void print_switches(const struct run *request, uint64_t seed)
{
    struct second_run *second = smpk_shared_memory(sizeof *second);

    if (!second)
        return;
    run_again(request, seed, second);
    if (outcome_is_failure(&second->outcome))
        smpk_history_print(&second->history);
    else
        fprintf(stderr, "It passed when run again, so it depends on more than its seed: on the "
                        "host, or on what another schedule left behind.\n");
    munmap(second, sizeof *second);
}

static void report(const struct run *request, const struct finding *finding)
{
    struct smpk_config replay = request->config;
    char settings[SETTINGS_REPLAY_SIZE];

    replay.seed = finding->seed;
    smpk_settings_for_replay(&replay, settings);
    print_cause(finding);
    fprintf(stderr, "  replay with %s\n", settings);
    print_output(finding->capture.output);
    fflush(stderr);
    if (!finding->outcome.is_stuck)
        print_switches(request, finding->seed);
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
    if (smpk_preempt_is_linked && !smpk_preempt_sees_accesses)
        fprintf(stderr, "smpk: warning: smpkernel-preempt is linked, but no load or store calls "
                        "it, so plain races were not explored: -save-temps, or anything that "
                        "preprocesses apart, drops its -Wp flag\n");
    smpk_capture_close(&finding.capture);
    if (finding.outcome.result)
        return finding.outcome.result;
    return outcome_is_failure(&finding.outcome) ? SMPK_FAILED : SMPK_OK;
}
