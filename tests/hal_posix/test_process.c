/* The process as Linux shows it: signals from outside, ids, forks, and calls that are not left. */
#include "capture.h"
#include "kernel/services/workers.h"

#include <poll.h>
#include <regex.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/signalfd.h>
#include <sys/syscall.h>

static sem_t posted;
static volatile pthread_t handled_in;

static sigset_t block(int number)
{
    sigset_t set;

    sigemptyset(&set);
    sigaddset(&set, number);
    assert_ok(sigprocmask(SIG_BLOCK, &set, NULL));
    return set;
}

/* Returns once it has been sent, unless it is sent `later`. */
static FILE *send_from_outside(const char *name, bool later)
{
    char command[64];

    snprintf(command, sizeof command, "sleep %s; kill -%s %d", later ? "0.1" : "0", name, getpid());

    FILE *sender = popen(command, "r"); /* NOLINT(cert-env33-c) */
    if (!later)
        assert_ok(pclose(sender));
    return sender;
}

static void a_blocked_signal_from_outside_stays_pending(void **state)
{
    sigset_t set = block(SIGTERM);
    siginfo_t info;

    (void)state;
    send_from_outside("TERM", false);
    assert_int_equal(sigwaitinfo(&set, &info), SIGTERM);
    assert_int_not_equal(info.si_pid, getpid());
    assert_ok(kill(getpid(), SIGTERM));
    assert_ok(usleep(2000));
    assert_ok(sigpending(&set));
    assert_true(sigismember(&set, SIGTERM));
}

static void a_blocked_sigpipe_stays_with_its_thread(void **state)
{
    sigset_t set = block(SIGPIPE);
    int ends[2];

    (void)state;
    assert_ok(pipe(ends) || close(ends[0]));
    assert_fails_with(write(ends[1], "x", 1), EPIPE);
    assert_ok(usleep(2000));
    assert_int_equal(sigwaitinfo(&set, NULL), SIGPIPE);
    assert_ok(close(ends[1]));
}

static void post(int number)
{
    (void)number;
    handled_in = pthread_self();
    sem_post(&posted);
}

static void *wait_with_it_unblocked(void *set)
{
    assert_ok(pthread_sigmask(SIG_UNBLOCK, set, NULL));
    return wait_for_post(&posted);
}

static void a_signal_from_outside_goes_to_a_thread_that_accepts_it(void **state)
{
    sigset_t set = block(SIGHUP);

    (void)state;
    assert_ok(sem_init(&posted, 0, 0));
    assert_ok(sigaction(SIGHUP, &(struct sigaction){.sa_handler = post}, NULL));

    pthread_t waiter = start(wait_with_it_unblocked, &set);
    FILE *sender = send_from_outside("HUP", true);
    join(waiter);
    assert_true(pthread_equal(handled_in, waiter));
    assert_ok(pclose(sender));
    signal(SIGHUP, SIG_DFL);
}

static void a_thread_that_only_spins_gets_a_signal_from_outside(void **state)
{
    (void)state;
    handled_in = 0;
    assert_ok(sem_init(&posted, 0, 0));
    signal(SIGHUP, post);

    FILE *sender = send_from_outside("HUP", true);
    while (!handled_in)
        continue;
    assert_ok(pclose(sender));
    signal(SIGHUP, SIG_DFL);
}

static void signalfd_reads_a_signal_that_all_threads_block(void **state)
{
    sigset_t set = block(SIGPWR);
    int fd = signalfd(-1, &set, 0);
    struct signalfd_siginfo info;

    (void)state;
    assert_ok(kill(getpid(), SIGPWR));
    assert_int_equal(read(fd, &info, sizeof info), sizeof info);
    assert_int_equal(info.ssi_signo, SIGPWR);
    assert_ok(close(fd));
}

static void raising_a_blocked_sigabrt_leaves_it_pending(void **state)
{
    sigset_t set = block(SIGABRT);

    (void)state;
    assert_ok(raise(SIGABRT));
    assert_int_equal(sigwaitinfo(&set, NULL), SIGABRT);
}

static void *set_default_stack(void *unused)
{
    pthread_attr_t attr;
    size_t size;

    assert_ok(pthread_getattr_default_np(&attr) | pthread_attr_getstacksize(&attr, &size));
    assert_int_not_equal(size, 123456);
    assert_ok(pthread_attr_setstacksize(&attr, 123456) | pthread_setattr_default_np(&attr));
    return unused;
}

static void default_attributes_end_with_their_run(void **state)
{
    (void)state;
    for (int run = 0; run < 2; run++)
        assert_int_equal(smpk_run(NULL, set_default_stack, NULL), SMPK_OK);
}

static void *block_all_and_sleep(void *unused)
{
    sigset_t all;

    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    sem_post(&posted);
    return sleep_for_ever(unused);
}

static void *await_ctrl_c(void *unused)
{
    sem_init(&posted, 0, 0);
    start(block_all_and_sleep, NULL);
    sem_wait(&posted);
    send_from_outside("INT", true);
    for (;;)
        pause();
    return unused;
}

static int run_until_ctrl_c(void)
{
    signal(SIGINT, SIG_DFL);
    return smpk_run(NULL, await_ctrl_c, NULL);
}

static void ctrl_c_ends_the_process_though_one_thread_blocks_it(void **state)
{
    (void)state;
    assert_int_equal(WTERMSIG(run_child(run_until_ctrl_c)), SIGINT);
}

static sigjmp_buf way_out;

static void jump_out(int number)
{
    siglongjmp(way_out, number);
}

static void a_handler_may_jump_out_of_a_wait(void **state)
{
    static int jumps;

    (void)state;
    jumps = 0;
    signal(SIGALRM, jump_out);
    if (sigsetjmp(way_out, true))
        jumps++;
    if (jumps < 3) {
        ualarm(2000, 0);
        if (jumps % 2)
            fail_msg("poll gave %d", poll(NULL, 0, -1));
        sleep_for_ever(NULL);
    }
    signal(SIGALRM, SIG_DFL);
}

static void *tell_id(void *unused)
{
    (void)unused;
    assert_int_equal(syscall(SYS_gettid), gettid());
    return (void *)(intptr_t)gettid();
}

static void each_thread_has_an_id_and_the_first_has_the_processes(void **state)
{
    pthread_t first = start(tell_id, NULL), second = start(tell_id, NULL);
    void *first_id = join(first), *second_id = join(second);

    (void)state;
    assert_int_equal(gettid(), getpid());
    assert_true(first_id != second_id && (intptr_t)first_id != getpid() &&
                (intptr_t)second_id != getpid());
}

static atomic_bool stop;

static void *spin(void *unused)
{
    while (!stop)
        smpk_cpu_id();
    return unused;
}

static void setuid_returns(void **state)
{
    (void)state;
    stop = false;

    pthread_t threads[] = {start(spin, NULL), start(sleep_for_ever, NULL)};
    for (int i = 0; i < 10; i++)
        assert_ok(setuid(getuid()));
    stop = true;
    join(threads[0]);
    cancel_and_join(threads[1]);
}

static pthread_mutex_t across_fork = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static int fork_errors;

static void lock_for_fork(void)
{
    fork_errors = pthread_mutex_lock(&across_fork) + 1;
}

static void unlock_after_fork(void)
{
    fork_errors += pthread_mutex_unlock(&across_fork) - 1;
}

static void fork_handlers_may_hold_a_mutex_across_the_fork(void **state)
{
    int status;

    (void)state;
    fork_errors = -1;
    assert_ok(pthread_atfork(lock_for_fork, unlock_after_fork, unlock_after_fork));

    pid_t child = fork();
    if (!child)
        execl("/bin/sh", "sh", "-c", fork_errors ? "exit 1" : "exit 0", NULL);
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_ok(status | fork_errors);
}

/* It is hardly ever between two calls, and their results are in several kinds of register. */
static void *match_until_stopped(void *unused)
{
    static char text[200];
    regex_t pattern;
    jmp_buf place;

    memset(text, 'a', sizeof text - 1);
    assert_ok(regcomp(&pattern, "(a|b)*c", REG_EXTENDED));
    while (!stop) {
        if (regexec(&pattern, text, 0, NULL, 0) != REG_NOMATCH || strtold("0.25", NULL) != 0.25L)
            smpk_fail("a result was lost");
        if (!setjmp(place))
            longjmp(place, 1);
    }
    regfree(&pattern);
    return unused;
}

static void *sleep_beside_library_calls(void *unused)
{
    stop = false;

    pthread_t matcher = start(match_until_stopped, NULL);
    for (int i = 0; i < (under_valgrind() ? 5 : 300); i++)
        usleep(100);
    stop = true;
    join(matcher);
    return unused;
}

static void a_loop_of_library_calls_is_preempted_and_loses_nothing(void **state)
{
    struct smpk_config config = {.mode = SMPK_MODE_PARALLEL, .cpus = 1, .tick_us = 100};

    (void)state;
    assert_int_equal(smpk_run(&config, sleep_beside_library_calls, NULL), SMPK_OK);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(a_blocked_signal_from_outside_stays_pending),
        smpk_unit_test(a_blocked_sigpipe_stays_with_its_thread),
        smpk_unit_test(a_signal_from_outside_goes_to_a_thread_that_accepts_it),
        smpk_unit_test(a_thread_that_only_spins_gets_a_signal_from_outside),
        smpk_unit_test(signalfd_reads_a_signal_that_all_threads_block),
        cmocka_unit_test(ctrl_c_ends_the_process_though_one_thread_blocks_it),
        smpk_unit_test(raising_a_blocked_sigabrt_leaves_it_pending),
        cmocka_unit_test(default_attributes_end_with_their_run),
        smpk_unit_test(a_handler_may_jump_out_of_a_wait),
        smpk_unit_test(each_thread_has_an_id_and_the_first_has_the_processes),
        smpk_unit_test(setuid_returns),
        smpk_unit_test(fork_handlers_may_hold_a_mutex_across_the_fork),
        cmocka_unit_test(a_loop_of_library_calls_is_preempted_and_loses_nothing),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
