/* The calls that read and set a thread's policy, priority and affinity. */
#include "clock.h"
#include "kernel/core/lock.h"
#include "thread.h"

enum { SAME_POLICY = -1000 };

uint32_t smpk_mask_of_set(const void *set, size_t size)
{
    unsigned long first_word = 0;

    if (set && size >= sizeof first_word)
        __builtin_memcpy(&first_word, set, sizeof first_word);
    return (uint32_t)first_word;
}

int smpk_mask_to_set(uint32_t mask, void *set, size_t size)
{
    unsigned long first_word = mask;

    if (!set || size < sizeof first_word)
        return EINVAL;
    __builtin_memset(set, 0, size);
    __builtin_memcpy(set, &first_word, sizeof first_word);
    return 0;
}

void smpk_thread_set_policy(struct process_struct *p, int policy, int priority)
{
    p->policy = policy;
    p->base_priority = priority;
    smpk_priority_update(p);

    /* POSIX: the owner of a mutex with a priority protocol keeps its place. */
    if (!p->owned[OWNED_WITH_PROTOCOL] && !p->owned[OWNED_ROBUST])
        smpk_sched_send_back(p);
}

/* What follows works on a thread named by handle. With `handle` 0, the lookup gives ESRCH. */

static int set_parameters(smpk_pthread_t handle, int policy, const struct sched_param *param)
{
    struct process_struct *self = kernel_lock();
    struct process_struct *p = smpk_process_by_handle(handle);

    if (p && policy == SAME_POLICY)
        policy = p->policy;
    if (!p || !param || !policy_allows(policy, param->sched_priority))
        return smpk_kernel_leave(self, p ? EINVAL : ESRCH);
    smpk_thread_set_policy(p, policy, param->sched_priority);
    return smpk_kernel_leave(self, 0);
}

int smpk_pthread_setschedparam(smpk_pthread_t thread, int policy, const struct sched_param *param)
{
    kernel_checkpoint();
    return policy < 0 ? EINVAL : set_parameters(thread, policy, param);
}

int smpk_pthread_getschedparam(smpk_pthread_t thread, int *policy, struct sched_param *param)
{
    struct process_struct *self = kernel_enter();
    struct process_struct *p = smpk_process_by_handle(thread);

    if (!p || !policy || !param)
        return smpk_kernel_leave(self, p ? EINVAL : ESRCH);
    *policy = p->policy;
    param->sched_priority = p->base_priority;
    return smpk_kernel_leave(self, 0);
}

int smpk_pthread_setschedprio(smpk_pthread_t thread, int priority)
{
    struct process_struct *self = kernel_enter();
    struct process_struct *p = smpk_process_by_handle(thread);

    if (!p || !policy_allows(p->policy, priority))
        return smpk_kernel_leave(self, p ? EINVAL : ESRCH);
    p->base_priority = priority;
    smpk_priority_update(p);
    return smpk_kernel_leave(self, 0);
}

int smpk_pthread_setaffinity_np(smpk_pthread_t thread, size_t size, const void *set)
{
    uint32_t mask = smpk_mask_of_set(set, size) & smpk_cpu_mask();
    struct process_struct *self = kernel_enter();
    struct process_struct *p = smpk_process_by_handle(thread);

    if (!p || !mask)
        return smpk_kernel_leave(self, p ? EINVAL : ESRCH);
    smpk_sched_change(p, p->priority, mask);
    return smpk_kernel_leave(self, 0);
}

int smpk_pthread_getaffinity_np(smpk_pthread_t thread, size_t size, void *set)
{
    struct process_struct *self = kernel_enter();
    struct process_struct *p = smpk_process_by_handle(thread);

    return smpk_kernel_leave(self, p ? smpk_mask_to_set(p->affinity, set, size) : ESRCH);
}

/* There is one process, and as on Linux the sched_ calls act on one thread. */
smpk_pthread_t smpk_handle_of_pid(pid_t pid)
{
    if (pid == 0)
        return smpk_pthread_self();

    struct process_struct *self = kernel_lock();
    const struct process_struct *p = smpk_hal_thread_of(pid);
    smpk_pthread_t handle = p ? smpk_process_handle(p) : 0;

    smpk_kernel_leave(self, 0);
    return handle;
}

int smpk_sched_setscheduler(pid_t pid, int policy, const struct sched_param *param)
{
    return errno_result(
        pid < 0 ? EINVAL : smpk_pthread_setschedparam(smpk_handle_of_pid(pid), policy, param));
}

int smpk_sched_getscheduler(pid_t pid)
{
    struct sched_param param;
    int policy = 0;
    int error =
        pid < 0 ? EINVAL : smpk_pthread_getschedparam(smpk_handle_of_pid(pid), &policy, &param);

    return error ? errno_result(error) : policy;
}

int smpk_sched_setparam(pid_t pid, const struct sched_param *param)
{
    kernel_checkpoint();
    return errno_result(pid < 0 ? EINVAL
                                : set_parameters(smpk_handle_of_pid(pid), SAME_POLICY, param));
}

int smpk_sched_getparam(pid_t pid, struct sched_param *param)
{
    int policy;

    return errno_result(
        pid < 0 ? EINVAL : smpk_pthread_getschedparam(smpk_handle_of_pid(pid), &policy, param));
}

int smpk_sched_setaffinity(pid_t pid, size_t size, const void *set)
{
    return errno_result(smpk_pthread_setaffinity_np(smpk_handle_of_pid(pid), size, set));
}

int smpk_sched_getaffinity(pid_t pid, size_t size, void *set)
{
    return errno_result(smpk_pthread_getaffinity_np(smpk_handle_of_pid(pid), size, set));
}

int smpk_sched_rr_get_interval(pid_t pid, struct timespec *interval)
{
    if (pid < 0 || !interval)
        return errno_result(EINVAL);
    if (!smpk_handle_of_pid(pid))
        return errno_result(ESRCH);
    *interval = smpk_timespec_of(smpk_tick_ns());
    return 0;
}

static int priority_limit(int policy, int real_time_limit)
{
    if (policy == SCHED_OTHER)
        return PRIORITY_OTHER;
    return policy_allows(policy, real_time_limit) ? real_time_limit : errno_result(EINVAL);
}

int smpk_sched_get_priority_min(int policy)
{
    return priority_limit(policy, PRIORITY_MIN);
}

int smpk_sched_get_priority_max(int policy)
{
    return priority_limit(policy, PRIORITY_MAX);
}

int smpk_sched_yield(void)
{
    struct process_struct *self = kernel_enter();

    if (self->id)
        smpk_sched_send_back(self);
    return smpk_kernel_leave(self, 0);
}

unsigned smpk_cpu_id(void)
{
    kernel_checkpoint();

    const struct cpu *cpu = *(struct cpu *const volatile *)&process_self()->cpu;
    return cpu ? cpu->id : 0;
}

int smpk_sched_getcpu(void)
{
    return (int)smpk_cpu_id();
}
