/* System calls that a program makes by number, and that are about threads. */
#include "native.h"

#include "hal_posix/wrappers/process.h"

#include <stdarg.h>
#include <sys/resource.h>

const char smpk_native_syscalls;

static void check_clone(const char *call, uint64_t flags)
{
    if (in_kernel_thread() && (flags & (CLONE_VM | CLONE_VFORK)) == CLONE_VM)
        smpk_native_refuse(call, "the kernel cannot run a thread made so: use pthread_create");
}

__attribute__((no_sanitize_address)) WRAPPER int clone(int (*entry)(void *), void *stack, int flags,
                                                       void *arg, ...)
{
    void *more[3];
    va_list list;

    va_start(list, arg);
    for (int i = 0; i < 3; i++)
        more[i] = va_arg(list, void *);
    va_end(list);
    check_clone("clone", (unsigned)flags);
    return NEXT_DEFINITION(clone)(entry, stack, flags, arg, more[0], more[1], more[2]);
}

static bool is_inheriting_futex(long operation)
{
    operation &= FUTEX_CMD_MASK;
    return operation == FUTEX_LOCK_PI || operation == FUTEX_TRYLOCK_PI ||
           operation == FUTEX_WAIT_REQUEUE_PI;
}

/* The first version of Linux's struct sched_attr, whose header clashes with <sched.h>. */
struct schedule {
    uint32_t size, policy;
    uint64_t flags;
    int32_t nice, priority;
    uint64_t deadline_times[3];
};

static long get_schedule(pid_t thread, struct schedule *to, size_t size)
{
    struct sched_param param;

    if (!to || size < sizeof *to)
        return errno_result(EINVAL);
    if (sched_getparam(thread, &param))
        return -1;
    *to = (struct schedule){sizeof *to, (uint32_t)sched_getscheduler(thread),
                            .nice = getpriority(PRIO_PROCESS, (id_t)thread),
                            .priority = param.sched_priority};
    return 0;
}

static long set_schedule(pid_t thread, const struct schedule *from)
{
    if (!from)
        return errno_result(EINVAL);
    if (sched_setscheduler(thread, (int)from->policy, &(struct sched_param){from->priority}))
        return -1;
    return from->policy == SCHED_OTHER ? setpriority(PRIO_PROCESS, (id_t)thread, from->nice) : 0;
}

/* The caller may have passed fewer than six, but reading the others does no harm. */
__attribute__((no_sanitize_address)) WRAPPER long syscall(long number, ...)
{
    long a[6];
    va_list list;

    va_start(list, number);
    for (int i = 0; i < 6; i++)
        a[i] = va_arg(list, long);
    va_end(list);

    switch (in_kernel_thread() ? number : -1) {
    case SYS_clone:
        check_clone("syscall(SYS_clone)", (uint64_t)a[0]);
        break;
    case SYS_clone3:
        check_clone("syscall(SYS_clone3)", a[0] ? *(const uint64_t *)a[0] : 0);
        break;
    case SYS_exit:
        smpk_native_refuse("syscall(SYS_exit)", "it would end a CPU: use pthread_exit");
    case SYS_futex:
        if (is_inheriting_futex(a[1]))
            smpk_native_refuse("futex", "Linux cannot tell which thread owns a priority-inheriting "
                                        "one: use a mutex with PTHREAD_PRIO_INHERIT");
        break;
    case SYS_sched_yield:
        return sched_yield();
    case SYS_sched_getattr:
        return get_schedule((pid_t)a[0], (struct schedule *)a[1], (unsigned)a[2]);
    case SYS_sched_setattr:
        return set_schedule((pid_t)a[0], (const struct schedule *)a[1]);
    case SYS_sched_getscheduler:
        return sched_getscheduler((pid_t)a[0]);
    case SYS_sched_setscheduler:
        return sched_setscheduler((pid_t)a[0], (int)a[1], (const struct sched_param *)a[2]);
    case SYS_sched_getparam:
        return sched_getparam((pid_t)a[0], (struct sched_param *)a[1]);
    case SYS_sched_setparam:
        return sched_setparam((pid_t)a[0], (const struct sched_param *)a[1]);
    case SYS_sched_getaffinity: /* it gives the number of bytes that it wrote */
        return sched_getaffinity((pid_t)a[0], (unsigned)a[1], (cpu_set_t *)a[2]) ? -1L
                                                                                 : (unsigned)a[1];
    case SYS_sched_setaffinity:
        return sched_setaffinity((pid_t)a[0], (unsigned)a[1], (const cpu_set_t *)a[2]);
    case SYS_getcpu:
        return getcpu((unsigned *)a[0], (unsigned *)a[1]);
    case SYS_tkill:
        return smpk_send_to_tid(host_process_id(), (pid_t)a[0], (int)a[1]);
    case SYS_clock_gettime:
        return clock_gettime((clockid_t)a[0], (struct timespec *)a[1]);
    default:
        break;
    }
    return smpk_wrapper_syscall(number, a, __builtin_return_address(0));
}
