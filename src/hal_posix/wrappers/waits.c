/* Sleeps, waits for children, raw system calls, and the other calls that Linux never restarts. */
#include "wrapper.h"

#include "process.h"

#include <stdarg.h>
#include <sys/msg.h>
#include <sys/sem.h>
#include <sys/socket.h>
#include <sys/wait.h>

const char smpk_wait_wrappers;

/* After begin_call, which it ends. `left` may be NULL. Returns 0 or EINTR. */
static int sleep_for(int64_t ns, struct timespec *left)
{
    int64_t began = smpk_hal_now();
    long result = smpk_host_may_wait() ? smpk_blocking_sleep("sleep", ns)
                                       : smpk_blocking_poll_here(NULL, 0, ns);
    int64_t slept = smpk_hal_now() - began;

    if (result == -EINTR && left)
        *left = smpk_timespec_of(slept < ns ? ns - slept : 0);
    smpk_wrapper_end(0);
    return result == -EINTR ? EINTR : 0;
}

static bool is_valid(const struct timespec *time)
{
    return time && time->tv_sec >= 0 && time->tv_nsec >= 0 && time->tv_nsec < NS_PER_SECOND;
}

WRAPPER int clock_nanosleep(clockid_t clock, int flags, const struct timespec *when,
                            struct timespec *left)
{
    if (!in_kernel_thread() || !is_valid(when) ||
        (clock != CLOCK_REALTIME && clock != CLOCK_MONOTONIC && clock != CLOCK_BOOTTIME))
        return NEXT_DEFINITION(clock_nanosleep)(clock, flags, when, left);
    begin_call();
    if (!(flags & TIMER_ABSTIME))
        return sleep_for(smpk_ns_of(when), left);
    return sleep_for(smpk_ns_of(when) - host_cpu_time(clock), NULL);
}

WRAPPER int nanosleep(const struct timespec *length, struct timespec *left)
{
    if (!in_kernel_thread() || !is_valid(length))
        return NEXT_DEFINITION(nanosleep)(length, left);
    begin_call();
    return errno_result(sleep_for(smpk_ns_of(length), left));
}

WRAPPER int usleep(useconds_t us)
{
    if (!in_kernel_thread())
        return NEXT_DEFINITION(usleep)(us);
    begin_call();
    return errno_result(sleep_for(us * NS_PER_US, NULL));
}

WRAPPER unsigned sleep(unsigned seconds)
{
    struct timespec left = {0};

    if (!in_kernel_thread())
        return NEXT_DEFINITION(sleep)(seconds);
    begin_call();
    sleep_for(seconds * (int64_t)NS_PER_SECOND, &left);
    return (unsigned)left.tv_sec;
}

WRAPPER pid_t waitpid(pid_t child, int *status, int options)
{
    smpk_wrapper_test_cancel();
    if (!in_kernel_thread() || (options & WNOHANG))
        return NEXT_DEFINITION(waitpid)(child, status, options);

    struct host_call call = CALL_OF(waitpid, wait4, pid_t, child, (long)status, options | WNOHANG);
    begin_call();

    long result = smpk_host_call_make(&call);
    call.arguments[2] = options;
    if (!result)
        result = smpk_host_may_wait() ? smpk_blocking_other(&call, true)
                                      : smpk_wrapper_call(&call, true);
    return (pid_t)smpk_wrapper_end(result);
}

#define LIST(...) __VA_ARGS__
#define UNRESTARTED(type, name, number, parameters, arguments, as_longs)    \
    WRAPPER type name parameters                                            \
    {                                                                       \
        if (!in_kernel_thread())                                            \
            return NEXT_DEFINITION(name)(LIST arguments);                   \
                                                                            \
        struct host_call call = CALL_OF(name, number, type, LIST as_longs); \
        begin_call();                                                       \
        return (type)smpk_wrapper_end(smpk_wrapper_call(&call, false));     \
    }

/* clang-format off */
UNRESTARTED(int, connect, connect, (int fd, __CONST_SOCKADDR_ARG to, socklen_t length),
            (fd, to, length), (fd, (long)to.__sockaddr__, length))
UNRESTARTED(ssize_t, msgrcv, msgrcv, (int id, void *data, size_t size, long type, int flags),
            (id, data, size, type, flags), (id, (long)data, (long)size, type, flags))
UNRESTARTED(int, msgsnd, msgsnd, (int id, const void *data, size_t size, int flags),
            (id, data, size, flags), (id, (long)data, (long)size, flags))
UNRESTARTED(int, semop, semtimedop, (int id, struct sembuf *steps, size_t count),
            (id, steps, count), (id, (long)steps, (long)count))
UNRESTARTED(int, semtimedop, semtimedop,
            (int id, struct sembuf *steps, size_t count, const struct timespec *limit),
            (id, steps, count, limit), (id, (long)steps, (long)count, (long)limit))
/* clang-format on */

/* Waiters that are only watched are woken here, and the rest by Linux. */
static long futex(const struct host_call *call)
{
    const atomic_uint *word = (const atomic_uint *)call->arguments[0];
    int operation = (int)call->arguments[1] & FUTEX_CMD_MASK;

    if ((operation == FUTEX_WAIT || operation == FUTEX_WAIT_BITSET) && word && smpk_host_may_wait())
        return smpk_blocking_futex(call, HOST_WAIT_FUTEX);

    long result = smpk_wrapper_call(call, true);
    if ((operation == FUTEX_WAKE || operation == FUTEX_WAKE_BITSET) && result >= 0 &&
        smpk_host_waits_exist(true) && smpk_wrapper_may_enter_kernel()) {
        struct process_struct *self = smpk_kernel_lock();

        result += smpk_host_waits_wake(word, (int)call->arguments[2] - (int)result);
        smpk_kernel_leave(self, 0);
    }
    return result;
}

long smpk_wrapper_syscall(long number, const long arguments[6], const void *site)
{
    const long *a = arguments;
    struct host_call call = {number == SYS_futex ? "futex" : smpk_blocking_name(number), number,
                             .is_raw = true, .arguments = {a[0], a[1], a[2], a[3], a[4], a[5]}};

    if (in_kernel_thread() && number == SYS_gettid)
        return smpk_made_up_tid(process_self());
    if (in_kernel_thread() && number == SYS_tgkill)
        return smpk_send_to_tid((pid_t)a[0], (pid_t)a[1], (int)a[2]);
    if (!in_kernel_thread() || !call.name)
        return NEXT_DEFINITION(syscall)(number, a[0], a[1], a[2], a[3], a[4], a[5]);
    smpk_wrapper_begin(site);
    return smpk_wrapper_end(number == SYS_futex ? futex(&call) : smpk_wrapper_call(&call, false));
}

/* The caller may have passed fewer than six, but reading the others does no harm. */
__attribute__((no_sanitize_address)) WRAPPER long syscall(long number, ...)
{
    long arguments[6];
    va_list list;

    va_start(list, number);
    for (int i = 0; i < 6; i++)
        arguments[i] = va_arg(list, long);
    va_end(list);
    return smpk_wrapper_syscall(number, arguments, __builtin_return_address(0));
}
