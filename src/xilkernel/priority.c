/* The calls that Xilkernel has only under SCHED_PRIO. */
#include "xil.h"

void smpk_xil_uses_priorities(void)
{
}

int pthread_attr_setschedparam(pthread_attr_t *attr, const struct sched_param *param)
{
    if (!attr || !param)
        return EINVAL;
    if (!smpk_xil_is_priority(param->sched_priority))
        return ENOTSUP;
    attr->schedparam = *param;
    return 0;
}

int pthread_attr_getschedparam(const pthread_attr_t *attr, struct sched_param *param)
{
    if (!attr || !param)
        return EINVAL;
    *param = attr->schedparam;
    return 0;
}

int pthread_getschedparam(pthread_t thread, int *policy, struct sched_param *param)
{
    struct process_struct *self = kernel_enter();
    const struct process_struct *p = smpk_xil_thread(thread);

    if (!p || !policy || !param)
        return smpk_kernel_leave(self, p ? EINVAL : ESRCH);
    *policy = smpk_xil_is_prio() ? SCHED_PRIO : SCHED_RR;
    param->sched_priority = smpk_xil_priority(p);
    return smpk_kernel_leave(self, 0);
}

int pthread_setschedparam(pthread_t thread, int policy, const struct sched_param *param)
{
    struct process_struct *self = kernel_enter();
    struct process_struct *p = smpk_xil_thread(thread);

    (void)policy;
    if (!p || !param || !smpk_xil_is_priority(param->sched_priority))
        return smpk_kernel_leave(self, p ? EINVAL : ESRCH);
    if (p->policy == SCHED_RR) {
        smpk_thread_set_policy(p, SCHED_RR, smpk_xil_flip(param->sched_priority));
        smpk_xil_give_way(self);
    }
    return smpk_kernel_leave(self, 0);
}
