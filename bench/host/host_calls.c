/* How long the C library keeps an urgent thread waiting, and what the wrappers add to a call. */
#include "hal_posix/arch/arch.h"

#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <regex.h>
#include <smpk/smpk.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { TICK_US = 1000, WAKES = 301, CALLS = 2000, ROUNDS = 51, URGENT = 50 };

#define MUST(call) ((call) ? smpk_fail("%s failed", #call) : (void)0)

static volatile bool stop;
static FILE *sink;
static regex_t pattern;
static int zero_fd, null_fd;
static char byte;

/* The host's clock, which the kernel cannot hold back. */
static double now_us(void)
{
    struct timespec time = {0};

    arch_syscall(SYS_clock_gettime, CLOCK_MONOTONIC, (long)&time, 0, 0);
    return (double)time.tv_sec * 1e6 + (double)time.tv_nsec / 1e3;
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void *loop_in_program(void *unused)
{
    while (!stop)
        continue;
    return unused;
}

static void *loop_on_fprintf(void *unused)
{
    for (unsigned i = 0; !stop; i++)
        MUST(fprintf(sink, "line %u of %s: %f\n", i, "many", i / 7.0) < 0);
    return unused;
}

static void *loop_on_regexec(void *unused)
{
    regmatch_t groups[3];

    while (!stop)
        MUST(regexec(&pattern, "the reading of sensor_12 is 3456 units", 3, groups, 0));
    return unused;
}

static void print_lateness(const char *name, void *(*loop)(void *))
{
    double ticks[WAKES];
    pthread_attr_t attr;
    pthread_t lower;

    stop = false;
    pthread_attr_init(&attr);
    pthread_attr_setinheritsched(&attr, PTHREAD_EXPLICIT_SCHED);
    pthread_attr_setschedpolicy(&attr, SCHED_FIFO);
    pthread_attr_setschedparam(&attr, &(struct sched_param){URGENT - 1});
    MUST(pthread_create(&lower, &attr, loop, NULL));
    for (int i = 0; i < WAKES; i++) {
        /* Of many lengths, so that the sleeps do not fall into step with the tick. */
        unsigned sleep_us = 2 * TICK_US + i * TICK_US / WAKES;
        double due = now_us() + sleep_us;

        MUST(usleep(sleep_us));
        ticks[i] = (now_us() - due) / TICK_US;
    }
    stop = true;
    pthread_join(lower, NULL);
    qsort(ticks, WAKES, sizeof *ticks, compare);
    printf("%-32s %8.2f %8.2f\n", name, ticks[WAKES / 2], ticks[WAKES - 1]);
}

/* Each gives 1. The direct ones avoid syscall(), which has a wrapper too. */
static long read_one(bool directly)
{
    return directly ? arch_syscall(SYS_read, zero_fd, (long)&byte, 1, 0) : read(zero_fd, &byte, 1);
}

static long write_one(bool directly)
{
    return directly ? arch_syscall(SYS_write, null_fd, (long)&byte, 1, 0)
                    : write(null_fd, &byte, 1);
}

static long poll_one(bool directly)
{
    struct pollfd ready = {zero_fd, POLLIN, 0};

    if (!directly)
        return poll(&ready, 1, -1);
#ifdef SYS_poll
    return arch_syscall(SYS_poll, (long)&ready, 1, -1, 0);
#else
    return arch_syscall(SYS_ppoll, (long)&ready, 1, 0, 0);
#endif
}

static double time_calls(long (*call)(bool), bool directly)
{
    double began = now_us();

    for (int i = 0; i < CALLS; i++)
        MUST(call(directly) != 1);
    return now_us() - began;
}

/* The median of many short rounds, so that the host's other work spoils only a few. */
static void print_cost(const char *name, long (*call)(bool))
{
    double ratios[ROUNDS];

    for (int i = 0; i < ROUNDS; i++)
        ratios[i] = time_calls(call, false) / time_calls(call, true);
    qsort(ratios, ROUNDS, sizeof *ratios, compare);
    printf("%-32s %8.2f\n", name, ratios[ROUNDS / 2]);
}

static void *measure(void *unused)
{
    MUST(pthread_setschedparam(pthread_self(), SCHED_FIFO, &(struct sched_param){URGENT}));
    printf("How late an urgent sleeper wakes on 1 CPU, in ticks of %d us\n", TICK_US);
    printf("%-32s %8s %8s\n", "A lower thread loops", "median", "worst");
    print_lateness("In its own code", loop_in_program);
    print_lateness("On fprintf to /dev/null", loop_on_fprintf);
    print_lateness("On regexec", loop_on_regexec);

    printf("\nThe cost of a call that does not block, over that of the bare system call\n");
    print_cost("read from /dev/zero", read_one);
    print_cost("write to /dev/null", write_one);
    print_cost("poll of a ready descriptor", poll_one);
    return unused;
}

int main(void)
{
    sink = fopen("/dev/null", "w");
    zero_fd = open("/dev/zero", O_RDONLY);
    null_fd = open("/dev/null", O_WRONLY);
    if (!sink || zero_fd < 0 || null_fd < 0 ||
        regcomp(&pattern, "([a-z]+_[0-9]+) is ([0-9]+)", REG_EXTENDED)) {
        perror("host_calls");
        return 1;
    }
    return smpk_run(&(struct smpk_config){.cpus = 1, .tick_us = TICK_US}, measure, NULL) != SMPK_OK;
}
