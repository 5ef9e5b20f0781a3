/* The host's calls, threads and signals work beside the kernel. This file uses the smpk_ names. */
#include "capture.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/select.h>
#include <sys/socket.h>

enum { WAIT_MS = 30, BIG = 1 << 20 };

static int64_t host_ms(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void timed_calls_last_their_time(void **state)
{
    struct timeval limit = {0, WAIT_MS * 1000L};
    int pair[2];
    char byte;

    (void)state;
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, pair), 0);
    assert_int_equal(setsockopt(pair[0], SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit), 0);

    int64_t began = host_ms();
    assert_int_equal(poll(&(struct pollfd){pair[0], POLLIN, 0}, 1, WAIT_MS), 0);
    assert_int_equal(select(0, NULL, NULL, NULL, &limit), 0);
    assert_int_equal(
        pselect(0, NULL, NULL, NULL, &(struct timespec){0, WAIT_MS * 1000000L}, &(sigset_t){0}), 0);
    assert_int_equal(usleep(WAIT_MS * 1000), 0);
    assert_true(host_ms() - began >= 4L * WAIT_MS);
    assert_int_equal(read(pair[0], &byte, 1), -1);
    assert_int_equal(errno, EAGAIN);
    close(pair[0]);
    close(pair[1]);
}

static int to_host[2], from_host[2];

/* A host thread. It is slow, so that many ticks fall inside the kernel thread's calls. */
static void *drain_then_answer(void *unused)
{
    static char chunk[BIG / 16];

    for (ssize_t left = BIG; left > 0; usleep(2000))
        left -= read(to_host[0], chunk, sizeof chunk);
    for (int i = 0; i < 2; i++) {
        usleep(WAIT_MS * 1000);
        if (write(from_host[1], "ok\n", 3) != 3)
            abort();
    }
    return unused;
}

static void blocking_reads_and_writes_are_whole(void **state)
{
    static char data[BIG];
    pthread_t host;
    char line[8] = "";

    (void)state;
    assert_int_equal(pipe(to_host) | pipe(from_host), 0);
    assert_int_equal(pthread_create(&host, NULL, drain_then_answer, NULL), 0);
    assert_int_equal(write(to_host[1], data, BIG), BIG);
    assert_int_equal(read(from_host[0], line, 3), 3);

    FILE *stream = fdopen(from_host[0], "r");
    assert_string_equal(fgets(line, sizeof line, stream), "ok\n");
    assert_int_equal(pthread_join(host, NULL), 0);
    assert_int_equal(fclose(stream) | close(from_host[1]) | close(to_host[0]) | close(to_host[1]),
                     0);
}

static void *run_commands(void *unused)
{
    char line[64];
    FILE *child = popen("sleep 0.02; echo hello", "r"); /* NOLINT(cert-env33-c) */

    assert_string_equal(fgets(line, sizeof line, child), "hello\n");
    assert_int_equal(pclose(child), 0);
    assert_int_equal(WEXITSTATUS(system("sleep 0.02; exit 3")), 3); /* NOLINT(cert-env33-c) */
    return unused;
}

static void popen_and_system_work(void **state)
{
    smpk_pthread_t threads[6];

    (void)state;
    for (int i = 0; i < 6; i++)
        assert_int_equal(smpk_pthread_create(&threads[i], NULL, run_commands, NULL), 0);
    for (int i = 0; i < 6; i++)
        assert_int_equal(smpk_pthread_join(threads[i], NULL), 0);
}

static void a_forked_child_is_outside_the_run(void **state)
{
    int status;
    pid_t child = fork();

    (void)state;
    if (child == 0) {
        smpk_usleep(1000);
        execlp("sh", "sh", "-c", "exit 5", NULL);
    }
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(WEXITSTATUS(status), 5);
}

static atomic_int caught[NSIG];
static atomic_bool stop;

static void count_signal(int signal)
{
    caught[signal]++;
}

static void *raise_signals(void *unused)
{
    smpk_usleep(WAIT_MS * 1000);
    raise(SIGUSR1);
    kill(getpid(), SIGUSR2);
    for (int64_t until = host_ms() + WAIT_MS; !caught[SIGUSR2] || host_ms() < until;)
        continue;
    return unused;
}

static void *raise_urgent(void *unused)
{
    raise(SIGURG);
    return unused;
}

static void the_programs_handlers_get_their_signals_and_no_others(void **state)
{
    const int signals[] = {SIGUSR1, SIGUSR2, SIGURG, SIGALRM, SIGWINCH};
    struct sigaction after;

    (void)state;
    for (int i = 0; i < 5; i++)
        signal(signals[i], count_signal);
    assert_int_equal(smpk_run(NULL, raise_signals, NULL), SMPK_OK);

    /* With no tick, since Linux would merge the two signals if they met. */
    assert_int_equal(
        smpk_run(&(struct smpk_config){.cpus = 1, .tick_us = UINT32_MAX}, raise_urgent, NULL),
        SMPK_OK);
    for (int i = 0; i < 5; i++) {
        assert_int_equal(caught[signals[i]], i < 3);
        sigaction(signals[i], NULL, &after);
        assert_true(after.sa_handler == count_signal);
        signal(signals[i], SIG_DFL);
    }
}

static bool blocks(int signal)
{
    sigset_t mask;

    pthread_sigmask(SIG_BLOCK, NULL, &mask);
    return sigismember(&mask, signal);
}

static void *spin_with_all_blocked(void *unused)
{
    sigset_t all;

    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, NULL);
    while (!stop)
        assert_true(blocks(SIGINT));
    return unused;
}

static void a_signal_mask_is_the_threads_own_and_lets_ticks_in(void **state)
{
    smpk_pthread_t threads[5];

    (void)state;
    stop = false;
    for (int i = 0; i < 5; i++)
        assert_int_equal(smpk_pthread_create(&threads[i], NULL, spin_with_all_blocked, NULL), 0);
    for (int i = 0; i < 10; i++) {
        smpk_usleep(1000);
        assert_false(blocks(SIGINT));
    }
    stop = true;
    for (int i = 0; i < 5; i++)
        assert_int_equal(smpk_pthread_join(threads[i], NULL), 0);
}

static void *check_inherited_mask(void *unused)
{
    assert_true(blocks(SIGHUP));
    assert_false(blocks(SIGINT));
    return unused;
}

static void a_new_thread_has_its_creators_signal_mask(void **state)
{
    smpk_pthread_t thread;
    sigset_t hang_up;

    (void)state;
    sigemptyset(&hang_up);
    sigaddset(&hang_up, SIGHUP);
    assert_int_equal(pthread_sigmask(SIG_SETMASK, &hang_up, NULL), 0);
    assert_int_equal(smpk_pthread_create(&thread, NULL, check_inherited_mask, NULL), 0);
    assert_int_equal(smpk_pthread_join(thread, NULL), 0);
}

static void *sleep_undisturbed(void *interruptions)
{
    while (!stop)
        *(int *)interruptions += poll(NULL, 0, 5) != 0;
    return NULL;
}

static void *keep_busy(void *unused)
{
    for (int64_t until = host_ms() + WAIT_MS; host_ms() < until;)
        continue;
    return unused;
}

static void host_threads_are_never_interrupted(void **state)
{
    int interruptions = 0;
    pthread_t host;

    (void)state;
    stop = false;
    assert_int_equal(pthread_create(&host, NULL, sleep_undisturbed, &interruptions), 0);
    assert_int_equal(smpk_run(NULL, keep_busy, NULL), SMPK_OK);
    stop = true;
    assert_int_equal(pthread_join(host, NULL), 0);
    assert_int_equal(interruptions, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(timed_calls_last_their_time),
        smpk_unit_test(blocking_reads_and_writes_are_whole),
        smpk_unit_test(popen_and_system_work),
        smpk_unit_test(a_forked_child_is_outside_the_run),
        cmocka_unit_test(the_programs_handlers_get_their_signals_and_no_others),
        smpk_unit_test(a_signal_mask_is_the_threads_own_and_lets_ticks_in),
        smpk_unit_test(a_new_thread_has_its_creators_signal_mask),
        cmocka_unit_test(host_threads_are_never_interrupted),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
