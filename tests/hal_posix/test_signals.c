/* A signal handler on a CPU's host thread may have interrupted anything, so it is left to finish.
 */
#include "capture.h"

#include <errno.h>
#include <stdatomic.h>
#include <sys/time.h>

enum { LINE = 2, UNUSED_LINE = 3, ALARMS = 200 };

#define MS INT64_C(1000000)

/* A handler is waited for during 20 ticks, so these are long. */
static const struct smpk_config one_cpu = {.mode = SMPK_MODE_PARALLEL, .cpus = 1, .tick_us = 50000};
static const struct smpk_config two_cpus = {
    .mode = SMPK_MODE_PARALLEL, .cpus = 2, .tick_us = 100000};

static void (*volatile action)(void);
static atomic_bool in_handler, served_in_handler;
static atomic_int handled, served, raise_error;
static int channel[2];

static void on_signal(int number)
{
    (void)number;
    in_handler = true;
    action();
    in_handler = false;
    handled++;
}

static void on_interrupt(void *unused)
{
    (void)unused;
    served_in_handler |= in_handler;
    served++;
}

static void handle(int number, void (*what)(void))
{
    in_handler = served_in_handler = false;
    handled = served = raise_error = 0;
    action = what;
    signal(number, on_signal);
}

static void raise_line(void)
{
    raise_error = smpk_irq_raise(LINE);
}

static void write_nothing(void)
{
    if (write(STDOUT_FILENO, "", 0) < 0)
        abort();
}

static void block_signals_for_a_moment(void)
{
    sigset_t all, before;

    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &before);
    sigprocmask(SIG_SETMASK, &before, NULL);
}

/* Each of the later calls ends by looking for interrupts, when a thread makes it. */
static void raise_line_and_go_on(void)
{
    raise_line();
    write_nothing();
    block_signals_for_a_moment();
}

static void *signal_self(void *unused)
{
    smpk_irq_attach(LINE, on_interrupt, NULL);
    raise(SIGUSR1);
    while (!served && !raise_error)
        continue;
    return unused;
}

static void a_line_raised_in_a_handler_is_served_after_it(void **state)
{
    (void)state;
    handle(SIGUSR1, raise_line_and_go_on);
    assert_int_equal(smpk_run(&one_cpu, signal_self, NULL), SMPK_OK);
    assert_int_equal(served, 1);
    assert_false(served_in_handler);
}

static void with_a_seed_a_handler_may_not_raise_a_line(void **state)
{
    (void)state;
    handle(SIGUSR1, raise_line);
    assert_int_equal(smpk_run(&(struct smpk_config){.seed = 1}, signal_self, NULL), SMPK_OK);
    assert_int_equal(raise_error, EPERM);
}

static void set_alarms_blocked(int how)
{
    sigset_t alarms;

    sigemptyset(&alarms);
    sigaddset(&alarms, SIGALRM);
    sigprocmask(how, &alarms, NULL);
}

static atomic_int raises;

static void count_and_raise(void)
{
    raises++;
    raise_line();
}

/* If it ran inside the malloc that a signal had interrupted, it would wait for ever. */
static void allocate(void *unused)
{
    void *volatile block = malloc(4096);

    (void)unused;
    free(block);
    served++;
}

static void *allocate_under_alarms(void *unused)
{
    smpk_irq_attach(LINE, allocate, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 500}, {0, 500}}, NULL);
    set_alarms_blocked(SIG_UNBLOCK);
    while (raises < (under_valgrind() ? ALARMS / 20 : ALARMS)) {
        void *volatile block = malloc(4096);

        free(block);
        smpk_sched_yield();
    }
    set_alarms_blocked(SIG_BLOCK);
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
    while (served < raises)
        continue;
    return unused;
}

static void a_timer_signal_may_be_the_device(void **state)
{
    (void)state;
    set_alarms_blocked(SIG_BLOCK); /* or Linux would choose this host thread */
    handle(SIGALRM, count_and_raise);
    assert_int_equal(smpk_run(&one_cpu, allocate_under_alarms, NULL), SMPK_OK);
    assert_int_equal(served, raises);
    signal(SIGALRM, SIG_IGN);
    set_alarms_blocked(SIG_UNBLOCK);
}

static int64_t host_ns(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000 * MS + now.tv_nsec;
}

static void outlast_the_run(void)
{
    while (smpk_irq_raise(UNUSED_LINE) != ESRCH)
        continue;
    for (int64_t until = host_ns() + 10 * MS; host_ns() < until;)
        continue;
}

static void *print(void *stream)
{
    fputs("lost", stream);
    return NULL;
}

static void *return_during_handler(void *stream)
{
    smpk_pthread_create(&(smpk_pthread_t){0}, NULL, print, stream);
    while (!in_handler)
        continue;
    return NULL;
}

/* SIGPIPE comes in the middle of fputs. */
static void the_end_of_a_run_lets_a_handler_and_the_call_under_it_finish(void **state)
{
    (void)state;
    assert_int_equal(pipe(channel), 0);
    assert_int_equal(close(channel[0]), 0);

    FILE *stream = fdopen(channel[1], "w");
    setvbuf(stream, NULL, _IONBF, 0);
    handle(SIGPIPE, outlast_the_run);
    assert_int_equal(smpk_run(&two_cpus, return_during_handler, stream), SMPK_OK);
    assert_int_equal(handled, 1);
    assert_int_equal(ftrylockfile(stream), 0);
    funlockfile(stream);
    fclose(stream);
}

static atomic_int reader;

static void *read_for_ever(void *unused)
{
    char byte;

    reader = gettid();
    if (read(channel[0], &byte, 1) >= 0)
        abort();
    return unused;
}

static void *signal_a_reader(void *unused)
{
    smpk_pthread_create(&(smpk_pthread_t){0}, NULL, read_for_ever, NULL);
    while (!reader)
        continue;

    /* Each signal is one more chance to find it inside the call. */
    for (int sent = 0; sent < 5; sent++) {
        usleep(2000);
        tgkill(getpid(), reader, SIGUSR1);
        while (handled == sent)
            continue;
    }
    return unused;
}

static void a_run_can_end_in_a_host_call_that_a_handler_has_interrupted(void **state)
{
    (void)state;
    assert_int_equal(pipe(channel), 0);
    handle(SIGUSR1, write_nothing);
    assert_int_equal(smpk_run(&two_cpus, signal_a_reader, NULL), SMPK_OK);
    assert_int_equal(close(channel[0]) | close(channel[1]), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_line_raised_in_a_handler_is_served_after_it),
        cmocka_unit_test(with_a_seed_a_handler_may_not_raise_a_line),
        cmocka_unit_test(a_timer_signal_may_be_the_device),
        cmocka_unit_test(the_end_of_a_run_lets_a_handler_and_the_call_under_it_finish),
        cmocka_unit_test(a_run_can_end_in_a_host_call_that_a_handler_has_interrupted),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
