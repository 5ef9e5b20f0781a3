/* pthread_attr_t. */
#include "attr.h"
#include "thread.h"

#define FIELDS(attr) ((struct thread_attr *)(attr))

static bool is_valid(const smpk_pthread_attr_t *attr)
{
    return attr && FIELDS(attr)->magic == THREAD_ATTR_MAGIC;
}

int smpk_pthread_attr_init(smpk_pthread_attr_t *attr)
{
    if (!attr)
        return EINVAL;
    *FIELDS(attr) = THREAD_ATTR_DEFAULT;
    FIELDS(attr)->stack_size = smpk_default_attr.stack_size;
    return 0;
}

int smpk_pthread_setattr_default_np(const smpk_pthread_attr_t *attr)
{
    return ASSIGN_IF(
        attr, !FIELDS(attr)->stack && policy_allows(FIELDS(attr)->policy, FIELDS(attr)->priority),
        smpk_default_attr = *FIELDS(attr));
}

int smpk_pthread_getattr_default_np(smpk_pthread_attr_t *attr)
{
    if (!attr)
        return EINVAL;
    *FIELDS(attr) = smpk_default_attr;
    return 0;
}

int smpk_pthread_attr_destroy(smpk_pthread_attr_t *attr)
{
    return ASSIGN_IF(attr, true, FIELDS(attr)->magic = 0);
}

int smpk_pthread_attr_setdetachstate(smpk_pthread_attr_t *attr, int state)
{
    return ASSIGN_IF(attr,
                     state == SMPK_PTHREAD_CREATE_JOINABLE || state == SMPK_PTHREAD_CREATE_DETACHED,
                     FIELDS(attr)->detached = state);
}

int smpk_pthread_attr_getdetachstate(const smpk_pthread_attr_t *attr, int *state)
{
    return ASSIGN_IF(attr, state, *state = FIELDS(attr)->detached);
}

int smpk_pthread_attr_setstacksize(smpk_pthread_attr_t *attr, size_t size)
{
    return ASSIGN_IF(attr, size >= MIN_STACK_SIZE, FIELDS(attr)->stack_size = size);
}

int smpk_pthread_attr_getstacksize(const smpk_pthread_attr_t *attr, size_t *size)
{
    return ASSIGN_IF(attr, size, *size = FIELDS(attr)->stack_size);
}

int smpk_pthread_attr_setstack(smpk_pthread_attr_t *attr, void *lowest, size_t size)
{
    return ASSIGN_IF(attr, lowest && size >= MIN_STACK_SIZE,
                     (FIELDS(attr)->stack = lowest, FIELDS(attr)->stack_size = size));
}

int smpk_pthread_attr_getstack(const smpk_pthread_attr_t *attr, void **lowest, size_t *size)
{
    return ASSIGN_IF(attr, lowest && size,
                     (*lowest = FIELDS(attr)->stack, *size = FIELDS(attr)->stack_size));
}

int smpk_pthread_attr_setguardsize(smpk_pthread_attr_t *attr, size_t size)
{
    return ASSIGN_IF(attr, true, FIELDS(attr)->guard_size = size);
}

int smpk_pthread_attr_getguardsize(const smpk_pthread_attr_t *attr, size_t *size)
{
    return ASSIGN_IF(attr, size, *size = FIELDS(attr)->guard_size);
}

int smpk_pthread_attr_setscope(smpk_pthread_attr_t *attr, int scope)
{
    if (is_valid(attr) && scope == SMPK_PTHREAD_SCOPE_PROCESS)
        return ENOTSUP;
    return is_valid(attr) && scope == SMPK_PTHREAD_SCOPE_SYSTEM ? 0 : EINVAL;
}

int smpk_pthread_attr_getscope(const smpk_pthread_attr_t *attr, int *scope)
{
    return ASSIGN_IF(attr, scope, *scope = SMPK_PTHREAD_SCOPE_SYSTEM);
}

int smpk_pthread_attr_setinheritsched(smpk_pthread_attr_t *attr, int inherit)
{
    return ASSIGN_IF(
        attr, inherit == SMPK_PTHREAD_INHERIT_SCHED || inherit == SMPK_PTHREAD_EXPLICIT_SCHED,
        FIELDS(attr)->explicit_sched = inherit);
}

int smpk_pthread_attr_getinheritsched(const smpk_pthread_attr_t *attr, int *inherit)
{
    return ASSIGN_IF(attr, inherit, *inherit = FIELDS(attr)->explicit_sched);
}

int smpk_pthread_attr_setschedpolicy(smpk_pthread_attr_t *attr, int policy)
{
    return ASSIGN_IF(attr, policy == SCHED_OTHER || policy == SCHED_FIFO || policy == SCHED_RR,
                     FIELDS(attr)->policy = (unsigned char)policy);
}

int smpk_pthread_attr_getschedpolicy(const smpk_pthread_attr_t *attr, int *policy)
{
    return ASSIGN_IF(attr, policy, *policy = FIELDS(attr)->policy);
}

/* The policy may be set afterwards, so pthread_create checks the two together. */
int smpk_pthread_attr_setschedparam(smpk_pthread_attr_t *attr, const struct sched_param *param)
{
    return ASSIGN_IF(attr,
                     param && param->sched_priority >= PRIORITY_OTHER &&
                         param->sched_priority <= PRIORITY_MAX,
                     FIELDS(attr)->priority = param->sched_priority);
}

int smpk_pthread_attr_getschedparam(const smpk_pthread_attr_t *attr, struct sched_param *param)
{
    return ASSIGN_IF(attr, param, param->sched_priority = FIELDS(attr)->priority);
}

int smpk_pthread_attr_setaffinity_np(smpk_pthread_attr_t *attr, size_t size, const void *set)
{
    uint32_t mask = smpk_mask_of_set(set, size);

    return ASSIGN_IF(attr, mask || !set || !size, FIELDS(attr)->affinity = mask);
}

int smpk_pthread_attr_getaffinity_np(const smpk_pthread_attr_t *attr, size_t size, void *set)
{
    if (!is_valid(attr))
        return EINVAL;
    return smpk_mask_to_set(FIELDS(attr)->affinity ? FIELDS(attr)->affinity : UINT32_MAX, set,
                            size);
}

int smpk_pthread_getattr_np(smpk_pthread_t thread, smpk_pthread_attr_t *attr)
{
    struct process_struct *self = kernel_enter();
    struct process_struct *p = smpk_process_by_handle(thread);

    if (!p || smpk_pthread_attr_init(attr))
        return smpk_kernel_leave(self, p ? EINVAL : ESRCH);
    FIELDS(attr)->stack = smpk_hal_context_stack(&p->process_context, &FIELDS(attr)->stack_size);
    FIELDS(attr)->affinity = p->affinity;
    FIELDS(attr)->priority = p->base_priority;
    FIELDS(attr)->policy = (unsigned char)p->policy;
    FIELDS(attr)->detached = p->detached;
    return smpk_kernel_leave(self, 0);
}

/* Only a hint, which POSIX lets a kernel ignore if every thread has system scope. */
static int concurrency;

int smpk_pthread_setconcurrency(int level)
{
    if (level < 0)
        return EINVAL;
    concurrency = level;
    return 0;
}

int smpk_pthread_getconcurrency(void)
{
    return concurrency;
}
