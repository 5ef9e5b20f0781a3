/* Reading the clocks, and sleeping. */
#include "clock.h"

#include "kernel/core/run_time.h"
#include "thread.h"

#include <sys/time.h>

/* A thread's CPU-time clock is this bit above as much of its id as fits, pid included. */
enum { THREAD_CLOCK = 0x40000000 };

static smpk_clockid_t clock_of_thread(const struct process_struct *p)
{
    return THREAD_CLOCK | (smpk_clockid_t)(smpk_process_handle(p) % THREAD_CLOCK);
}

static struct process_struct *thread_of_clock(smpk_clockid_t clock_id)
{
    struct process_struct *p = smpk_process_at((int)((clock_id & ID_OUTSIDE) >> 1));

    return p && clock_of_thread(p) == clock_id ? p : NULL;
}

int64_t smpk_ns_of(const struct timespec *time)
{
    if (time->tv_sec < 0)
        return 0;
    if (time->tv_sec >= NEVER / NS_PER_SECOND)
        return NEVER;
    return (int64_t)time->tv_sec * NS_PER_SECOND + time->tv_nsec;
}

/* Unsigned, because some MicroBlaze compilers get the signed 64-bit remainder wrong. */
struct timespec smpk_timespec_of(int64_t ns)
{
    uint64_t seconds = (uint64_t)ns / NS_PER_SECOND;

    return (struct timespec){(time_t)seconds, (long)((uint64_t)ns - seconds * NS_PER_SECOND)};
}

struct deadline smpk_deadline(smpk_clockid_t clock_id, const struct timespec *until)
{
    if (!is_wait_clock(clock_id) || !is_valid_timespec(until))
        return (struct deadline){.is_invalid = true};
    return (struct deadline){smpk_ns_of(until), .is_calendar = clock_id == CLOCK_REALTIME};
}

struct deadline smpk_deadline_after(int64_t ns)
{
    return (struct deadline){.ns = time_add(smpk_hal_now(), ns)};
}

/* Linux's other system clocks differ from these two only in ways that the kernel does not have. */
static smpk_clockid_t plain_clock(smpk_clockid_t clock_id)
{
    if (clock_id == CLOCK_MONOTONIC_RAW || clock_id == CLOCK_MONOTONIC_COARSE ||
        clock_id == CLOCK_BOOTTIME)
        return CLOCK_MONOTONIC;
    return clock_id == CLOCK_REALTIME_COARSE ? CLOCK_REALTIME : clock_id;
}

/* Returns -1 for a clock that does not exist. */
static int64_t read_clock(smpk_clockid_t clock_id)
{
    check_event(EVENT_CLOCK, process_self(), NULL, 0);
    clock_id = plain_clock(clock_id);
    if (clock_id == CLOCK_MONOTONIC)
        return smpk_hal_now();

    struct process_struct *self = kernel_lock();
    int64_t ns = -1;

    if (clock_id == CLOCK_REALTIME)
        ns = time_add(smpk_hal_now(), smpk_calendar_offset());
    else if (clock_id == CLOCK_PROCESS_CPUTIME_ID)
        ns = smpk_run_time_total();
    else if (clock_id == CLOCK_THREAD_CPUTIME_ID)
        ns = smpk_run_time_of(self);
    else if (thread_of_clock(clock_id))
        ns = smpk_run_time_of(thread_of_clock(clock_id));
    smpk_kernel_leave(self, 0);
    return ns;
}

int smpk_clock_gettime(smpk_clockid_t clock_id, struct timespec *now)
{
    kernel_checkpoint();

    int64_t ns = read_clock(clock_id);
    if (ns < 0 || !now)
        return errno_result(ns < 0 ? EINVAL : EFAULT);
    *now = smpk_timespec_of(ns);
    return 0;
}

int smpk_clock_settime(smpk_clockid_t clock_id, const struct timespec *now)
{
    if (clock_id != CLOCK_REALTIME || !is_valid_timespec(now) || now->tv_sec < 0 ||
        smpk_ns_of(now) == NEVER)
        return errno_result(EINVAL);

    struct process_struct *self = kernel_enter();

    smpk_calendar_set_offset(smpk_ns_of(now) - smpk_hal_now());
    return smpk_kernel_leave(self, 0);
}

int smpk_clock_getres(smpk_clockid_t clock_id, struct timespec *resolution)
{
    if (read_clock(clock_id) < 0)
        return errno_result(EINVAL);
    if (resolution)
        *resolution = smpk_timespec_of(CLOCK_RESOLUTION_NS);
    return 0;
}

int smpk_pthread_getcpuclockid(smpk_pthread_t thread, smpk_clockid_t *clock_id)
{
    struct process_struct *self = kernel_enter();
    const struct process_struct *p = smpk_process_by_handle(thread);

    if (!p || !clock_id)
        return smpk_kernel_leave(self, p ? EINVAL : ESRCH);
    *clock_id = clock_of_thread(p);
    return smpk_kernel_leave(self, 0);
}

int smpk_clock_getcpuclockid(int pid, smpk_clockid_t *clock_id)
{
    if (!smpk_handle_of_pid(pid))
        return ESRCH;
    if (!clock_id)
        return EINVAL;
    *clock_id = CLOCK_PROCESS_CPUTIME_ID;
    return 0;
}

int smpk_timespec_get(struct timespec *now, int base)
{
    return base == TIME_UTC && smpk_clock_gettime(CLOCK_REALTIME, now) == 0 ? base : 0;
}

int smpk_gettimeofday(struct timeval *now, void *zone)
{
    kernel_checkpoint();

    struct timespec time = smpk_timespec_of(read_clock(CLOCK_REALTIME));
    if (now)
        *now = (struct timeval){time.tv_sec, time.tv_nsec / 1000};
    if (zone)
        *(struct timezone *)zone = (struct timezone){0};
    return 0;
}

time_t smpk_time(time_t *now)
{
    kernel_checkpoint();

    time_t seconds = smpk_timespec_of(read_clock(CLOCK_REALTIME)).tv_sec;
    if (now)
        *now = seconds;
    return seconds;
}

clock_t smpk_clock(void)
{
    kernel_checkpoint();
    return (clock_t)(read_clock(CLOCK_PROCESS_CPUTIME_ID) / (NS_PER_SECOND / CLOCKS_PER_SEC));
}

int smpk_sleep_until(const struct deadline *deadline)
{
    cancellation_point();

    struct process_struct *self = kernel_lock();
    int error = WAIT_AGAIN;

    if (!self->cpu) {
        int64_t until = smpk_deadline_ns(deadline);

        smpk_kernel_leave(self, 0);
        smpk_hal_sleep(until);
        return 0;
    }
    while (error == WAIT_AGAIN)
        error = smpk_wait(self, NULL, WAIT_SLEEP, deadline);
    return smpk_kernel_leave(self, error) == EINTR ? EINTR : 0;
}

/* `remaining`, which may be NULL, is written if a signal ends the sleep. */
static int sleep_for(int64_t ns, struct timespec *remaining)
{
    struct deadline deadline = smpk_deadline_after(ns);
    int error = smpk_sleep_until(&deadline);

    if (error && remaining) {
        int64_t left = deadline.ns - smpk_hal_now();

        *remaining = smpk_timespec_of(left > 0 ? left : 0);
    }
    return error;
}

int smpk_clock_nanosleep(smpk_clockid_t clock_id, int flags, const struct timespec *when,
                         struct timespec *remaining)
{
    if (!is_wait_clock(plain_clock(clock_id)))
        return clock_id == CLOCK_THREAD_CPUTIME_ID || read_clock(clock_id) < 0 ? EINVAL : ENOTSUP;
    if (!is_valid_timespec(when) || when->tv_sec < 0)
        return when ? EINVAL : EFAULT;
    if (!(flags & TIMER_ABSTIME))
        return sleep_for(smpk_ns_of(when), remaining);

    struct deadline deadline = smpk_deadline(plain_clock(clock_id), when);
    return smpk_sleep_until(&deadline);
}

int smpk_nanosleep(const struct timespec *duration, struct timespec *remaining)
{
    return errno_result(smpk_clock_nanosleep(CLOCK_MONOTONIC, 0, duration, remaining));
}

int smpk_usleep(unsigned microseconds)
{
    struct deadline deadline = smpk_deadline_after((int64_t)microseconds * 1000);

    return errno_result(smpk_sleep_until(&deadline));
}

unsigned smpk_sleep(unsigned seconds)
{
    struct timespec remaining = {0};

    sleep_for((int64_t)seconds * NS_PER_SECOND, &remaining);
    return (unsigned)remaining.tv_sec;
}
