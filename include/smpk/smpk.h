/*
 * smpkernel: running the kernel, interrupts, and each POSIX call under its name with smpk_ in
 * front. The host's own threads stay usable beside these. See docs/reference.md.
 */
#ifndef SMPK_SMPK_H
#define SMPK_SMPK_H

#include <mqueue.h>
#include <sched.h>
#include <stdbool.h>
#include <sys/types.h>
#include <time.h>

#include "pthread.h"
#include "semaphore.h"
#include "signal.h"
#include "threads.h"
#include "types.h"

SMPK_BEGIN_DECLS_

#define SMPK_NEVER UINT64_MAX

enum smpk_mode { SMPK_MODE_DEFAULT, SMPK_MODE_PARALLEL, SMPK_MODE_SEEDED };
enum smpk_result { SMPK_OK, SMPK_DEADLOCK, SMPK_TIMEOUT, SMPK_FAILED, SMPK_INVALID };

/*
 * A field that is not zero wins, then its environment variable, then the default. Later versions
 * may add fields at the end, so give the struct an initialiser, which zeroes those that it leaves
 * out.
 */
struct smpk_config {
    enum smpk_mode mode; /* default: seeded if there is a seed, else parallel */
    unsigned cpus;       /* SMPK_CPUS: 1 to 32, default 4 */
    unsigned tick_us;    /* SMPK_TICK_US: default 1000 */
    uint64_t timeout_ms; /* SMPK_TIMEOUT_MS: limit on the run in kernel time, default SMPK_NEVER */
    uint64_t seed;       /* SMPK_SEED: from 1 up; 1 if seeded mode is asked for without one */
    const char *trace;   /* SMPK_TRACE: a .json, .svg or .txt file; default "", none */
    bool in_process;     /* explore without isolating schedules: the test resets its own state */
    const char *check;   /* SMPK_CHECK: a list such as "races,heap" or "all"; default "", none */
};

/* On the host. Boots the kernel, runs `entry` as its first thread, and gives everything back. */
enum smpk_result smpk_run(const struct smpk_config *config, void *(*entry)(void *), void *arg);

/* On the host. Runs `entry` under that many seeds, and gives the lowest one that fails. */
enum smpk_result smpk_explore(const struct smpk_config *config, uint64_t schedules,
                              void *(*entry)(void *), void *arg, uint64_t *failing_seed);

/* Ends the run as SMPK_FAILED, with this message in the report. */
void smpk_fail(const char *format, ...) __attribute__((__noreturn__, __format__(__printf__, 1, 2)));

/* The caller's CPU, from 0 up. The thread may have moved by the time that this returns. */
unsigned smpk_cpu_id(void);

/* Interrupt lines 0 to 31. Each call returns 0 or an error number. */
int smpk_irq_attach(unsigned irq, void (*handler)(void *), void *arg); /* enables; NULL detaches */
int smpk_irq_enable(unsigned irq);
int smpk_irq_disable(unsigned irq);
int smpk_irq_route(unsigned irq, uint32_t cpu_mask);

/* On the host. A host thread or a signal handler may raise a line, in parallel mode only. */
int smpk_irq_raise(unsigned irq);
int smpk_irq_raise_after(unsigned irq, uint64_t nanoseconds);

/* Keeps out every interrupt handler and other critical section, on all CPUs. Sections nest. */
void smpk_critical_enter(void);
void smpk_critical_leave(void);

/* Puts a copy of `text` on the timeline, if the run has one. A handler may call it too. */
void smpk_mark(const char *text);

struct smpk_thread_usage {
    uint64_t run_ns;   /* kernel time for which it has had a CPU */
    uint64_t switches; /* how often it has been switched in */
    size_t stack_used; /* the deepest that its stack has been, in bytes */
};

/* Since the boot. The load over an interval is the growth of busy_ns over that of their sum. */
struct smpk_cpu_usage {
    uint64_t busy_ns;
    uint64_t idle_ns;
};

/* Each returns 0 or an error number. A thread that has ended can be read until it is joined. */
int smpk_get_thread_usage(smpk_pthread_t thread, struct smpk_thread_usage *usage);
int smpk_get_cpu_usage(unsigned cpu, struct smpk_cpu_usage *usage);

/* POSIX, beside what pthread.h and semaphore.h have. */
int smpk_sched_yield(void);
int smpk_sched_getcpu(void);
int smpk_sched_get_priority_min(int policy);
int smpk_sched_get_priority_max(int policy);
int smpk_sched_rr_get_interval(pid_t pid, struct timespec *interval);
int smpk_sched_setscheduler(pid_t pid, int policy, const struct sched_param *param);
int smpk_sched_getscheduler(pid_t pid);
int smpk_sched_setparam(pid_t pid, const struct sched_param *param);
int smpk_sched_getparam(pid_t pid, struct sched_param *param);
int smpk_sched_setaffinity(pid_t pid, size_t size, const void *set);
int smpk_sched_getaffinity(pid_t pid, size_t size, void *set);
long smpk_sysconf(int name);
int smpk_nice(int increment);
int smpk_getpriority(int which, unsigned who);
int smpk_setpriority(int which, unsigned who, int value);

unsigned smpk_sleep(unsigned seconds);
int smpk_usleep(unsigned microseconds);
int smpk_nanosleep(const struct timespec *duration, struct timespec *remaining);
int smpk_clock_nanosleep(smpk_clockid_t clock_id, int flags, const struct timespec *when,
                         struct timespec *remaining);
int smpk_clock_gettime(smpk_clockid_t clock_id, struct timespec *now);
int smpk_clock_settime(smpk_clockid_t clock_id, const struct timespec *now);
int smpk_clock_getres(smpk_clockid_t clock_id, struct timespec *resolution);
int smpk_clock_getcpuclockid(pid_t pid, smpk_clockid_t *clock_id);
int smpk_gettimeofday(struct timeval *now, void *zone);
int smpk_timespec_get(struct timespec *now, int base);
time_t smpk_time(time_t *now);
clock_t smpk_clock(void);

int smpk_timer_create(smpk_clockid_t clock_id, struct sigevent *event, smpk_timer_t *timer);
int smpk_timer_delete(smpk_timer_t timer);
int smpk_timer_settime(smpk_timer_t timer, int flags, const struct itimerspec *setting,
                       struct itimerspec *old_setting);
int smpk_timer_gettime(smpk_timer_t timer, struct itimerspec *setting);
int smpk_timer_getoverrun(smpk_timer_t timer);

smpk_mqd_t smpk_mq_open(const char *name, int flags, ...);
int smpk_mq_close(smpk_mqd_t mq);
int smpk_mq_unlink(const char *name);
int smpk_mq_getattr(smpk_mqd_t mq, struct mq_attr *attr);
int smpk_mq_setattr(smpk_mqd_t mq, const struct mq_attr *attr, struct mq_attr *old_attr);
int smpk_mq_notify(smpk_mqd_t mq, const struct sigevent *event);
int smpk_mq_send(smpk_mqd_t mq, const char *data, size_t size, unsigned priority);
int smpk_mq_timedsend(smpk_mqd_t mq, const char *data, size_t size, unsigned priority,
                      const struct timespec *until);
ssize_t smpk_mq_receive(smpk_mqd_t mq, char *data, size_t size, unsigned *priority);
ssize_t smpk_mq_timedreceive(smpk_mqd_t mq, char *data, size_t size, unsigned *priority,
                             const struct timespec *until);

SMPK_END_DECLS_

#endif
