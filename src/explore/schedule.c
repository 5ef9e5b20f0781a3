#include "schedule.h"

#include "hal_posix/context/context.h"
#include "hal_posix/context/stack.h"
#include "hal_posix/context/tls.h"
#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/files.h"
#include "hal_posix/linux/symbols.h"
#include "hal_posix/seeded/machine.h"
#include "hal_posix/seeded/watchdog.h"
#include "hal_posix/waits/descriptors.h"
#include "history.h"
#include "trace/trace.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>

enum { STOCKED_THREADS = 4 };

void *smpk_shared_memory(size_t size)
{
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

    return memory == MAP_FAILED ? NULL : memory;
}

int smpk_reap(pid_t child)
{
    int status = 0;

    while (arch_syscall(SYS_wait4, child, (long)&status, 0, 0) == -EINTR)
        continue;
    return status;
}

static void run_seed(const struct run *request, uint64_t seed, const struct capture *capture,
                     struct outcome *outcome)
{
    struct run run = *request;

    run.config.seed = seed;
    run.is_explored = true;
    run.report_fd = capture->report;
    outcome->result = smpk_run_once(&run, &outcome->status);
    outcome->is_stuck = smpk_watchdog_has_bitten();
}

/* Isolated */

static struct nursery {
    pid_t id;
    off_t input_start; /* negative if it is no file */
    struct sigaction on_child;
} nursery;

static void die_with(pid_t parent)
{
    arch_syscall(SYS_prctl, PR_SET_PDEATHSIG, SIGKILL, 0, 0);
    if (arch_syscall(SYS_getppid, 0, 0, 0, 0) != parent)
        _exit(1);
}

/* Each schedule reads a file from where the caller stands. Anything else is kept for the caller. */
static void detach_input(void)
{
    nursery.input_start = host_seek(STDIN_FILENO, 0, SEEK_CUR);

    int fd = nursery.input_start < 0 ? -1 : host_open("/proc/self/fd/0", O_RDONLY);
    if (fd < 0)
        fd = host_open("/dev/null", O_RDONLY);
    if (fd > STDIN_FILENO) {
        host_dup2(fd, STDIN_FILENO);
        host_close(fd);
    }
}

/* Does once what each child would do. The stacks stay untouched, or each fork would copy them. */
static void stock_up(unsigned cpus)
{
    struct host_stack stacks[NUM_CPUS + STOCKED_THREADS] = {0};

    smpk_hal_self();
    smpk_tls_stock(cpus + STOCKED_THREADS);
    for (unsigned i = 0; i < cpus + STOCKED_THREADS; i++)
        smpk_stack_provide(&stacks[i], NULL, i < cpus ? IDLE_STACK_SIZE : DEFAULT_STACK_SIZE);
    for (unsigned i = 0; i < cpus + STOCKED_THREADS; i++)
        smpk_stack_release(&stacks[i]);
}

pid_t smpk_fork_nursery(const struct run *request, const struct capture *capture)
{
    pid_t parent = host_process_id();

    smpk_descriptors_inherit(true);

    pid_t child = NEXT_DEFINITION(fork)();
    smpk_descriptors_inherit(false);
    if (child)
        return child;
    die_with(parent);
    nursery.id = host_process_id();
    detach_input();
    smpk_capture_redirect(capture);
    setvbuf(stdout, NULL, _IONBF, 0); /* so that a crash loses nothing */
    setrlimit(RLIMIT_CORE, &(struct rlimit){0});

    /* A schedule exits in the middle of its caller, whose live blocks would count as lost. */
    valgrind_request(VALGRIND_CHANGE_OPTION, (uintptr_t) "--leak-check=no", 0);
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &nursery.on_child);
    request->machine->set_up();
    stock_up(request->config.cpus);
    return 0;
}

static void die_after(int64_t ns)
{
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGKILL};
    struct itimerspec once = {.it_value = smpk_timespec_of(ns)};
    int timer = -1;

    arch_syscall(SYS_timer_create, CLOCK_MONOTONIC, (long)&event, (long)&timer, 0);
    arch_syscall(SYS_timer_settime, timer, 0, (long)&once, 0);
}

static _Noreturn void be_schedule(const struct run *request, uint64_t seed,
                                  const struct capture *capture, struct outcome *outcome)
{
    struct run run = *request;

    die_with(nursery.id);
    if (request->most_real_ns)
        die_after(request->most_real_ns);
    if (nursery.on_child.sa_handler != SIG_DFL)
        sigaction(SIGCHLD, &nursery.on_child, NULL);
    if (smpk_history_is_recorded())
        smpk_trace_restart();
    run.is_disposable = !request->ends_program && !under_valgrind();
    run_seed(&run, seed, capture, outcome);

    /* A whole program's atexit handlers are part of it, and may fail. */
    if (request->ends_program && outcome->result == SMPK_OK)
        exit(outcome->status);
    _exit(outcome->status);
}

void smpk_try_isolated(const struct run *request, uint64_t seed, const struct capture *capture,
                       struct outcome *outcome)
{
    *outcome = (struct outcome){0};
    smpk_capture_forget_output(capture);
    if (nursery.input_start >= 0)
        host_seek(STDIN_FILENO, nursery.input_start, SEEK_SET);

    /* The nursery has one thread, and the program's fork handlers have run for it already. */
    pid_t child = _Fork();
    if (child == 0)
        be_schedule(request, seed, capture, outcome);
    if (child < 0) {
        outcome->error = errno;
        return;
    }

    int status = smpk_reap(child);
    outcome->status = WIFEXITED(status) ? WEXITSTATUS(status) : 0;
    outcome->signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
}

/* In the calling process */

static struct {
    struct saved_streams streams;
    pid_t id; /* 0 if no exploration is under way */
    bool catches_exit;
} caller;

/* Registered last, so it runs first, and turns a thread's exit into the end of its schedule. */
static void catch_exit(int status, void *unused)
{
    (void)unused;
    caller.catches_exit = false;
    if (caller.id == host_process_id() && context_is_kernel_thread(smpk_hal_current)) {
        smpk_hal_current->may_own_locks = true; /* glibc 2.41 never unlocks after exit */
        smpk_kernel_lock();
        smpk_hal_halt(SMPK_OK, status);
    }
}

int smpk_try_begin_in_process(const struct run *request, const struct capture *capture,
                              int *own_stderr)
{
    int error = smpk_streams_save(&caller.streams);

    if (error)
        return error;
    *own_stderr = caller.streams.errors;
    caller.id = host_process_id();
    caller.catches_exit = false; /* the program may have registered handlers since */
    smpk_capture_redirect(capture);
    request->machine->set_up();
    return 0;
}

void smpk_try_end_in_process(const struct run *request)
{
    request->machine->tear_down();
    smpk_streams_restore(&caller.streams);
    caller.id = 0;
}

void smpk_try_in_process(const struct run *request, uint64_t seed, const struct capture *capture,
                         struct outcome *outcome)
{
    struct run surviving = *request;

    if (!caller.catches_exit)
        caller.catches_exit = NEXT_DEFINITION(on_exit)(catch_exit, NULL) == 0;
    surviving.survives_faults = true;
    smpk_capture_forget_output(capture);
    run_seed(&surviving, seed, capture, outcome);
    fflush(stdout);
    fflush(stderr);
}
