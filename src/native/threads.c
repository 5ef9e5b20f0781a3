/* Making threads. Attribute objects stay glibc's, and are translated where they are used. */
#include "native.h"

#include "kernel/services/thread.h"

#include <mqueue.h>
#include <sys/resource.h>

/* `given` may be NULL. */
static struct thread_attr translate(const pthread_attr_t *given)
{
    struct thread_attr attr = THREAD_ATTR_DEFAULT;
    pthread_attr_t defaults;
    struct sched_param param;
    cpu_set_t cpus;
    int detach_state, inherit, policy;
    size_t size;

    if (!given && pthread_getattr_default_np(&defaults))
        return attr;

    const pthread_attr_t *from = given ? given : &defaults;
    pthread_attr_getstack(from, &attr.stack, &size);
    if ((uintptr_t)attr.stack + size == 0) /* glibc keeps the stack's top, here NULL */
        attr.stack = NULL;
    pthread_attr_getstacksize(from, &attr.stack_size);
    pthread_attr_getdetachstate(from, &detach_state);
    pthread_attr_getinheritsched(from, &inherit);
    pthread_attr_getschedpolicy(from, &policy);
    pthread_attr_getschedparam(from, &param);
    attr.detached = detach_state == PTHREAD_CREATE_DETACHED;
    attr.explicit_sched = inherit == PTHREAD_EXPLICIT_SCHED;
    attr.policy = (unsigned char)policy;
    attr.priority = param.sched_priority;

    /* A set of none of the first 32 CPUs must be refused, which the last alone nearly always is. */
    if (!pthread_attr_getaffinity_np(from, sizeof cpus, &cpus) && CPU_COUNT(&cpus) < CPU_SETSIZE)
        attr.affinity = smpk_mask_of_set(&cpus, sizeof cpus) ?: UINT32_C(1) << 31;
    if (!given)
        pthread_attr_destroy(&defaults);
    return attr;
}

struct birth {
    pthread_t *handle;
    sigset_t mask;
    bool has_mask;
};

static int admit(struct process_struct *p, void *data)
{
    const struct birth *birth = data;

    *birth->handle = smpk_process_handle(p);
    if (birth->has_mask)
        context_of(p)->blocked_signals = *(const signal_set *)&birth->mask;
    return 0;
}

OWN(int, pthread_create, pthread_t *thread, const pthread_attr_t *given, void *(*entry)(void *),
    void *arg)
{
    struct birth birth = {.handle = thread};

    if (!in_kernel_thread())
        smpk_native_refuse("pthread_create", "the caller is one of the host's own threads");
    kernel_checkpoint();
    smpk_check_is_thread("misuse: pthread_create in an interrupt handler");
    birth.has_mask = given && !pthread_attr_getsigmask_np(given, &birth.mask);

    struct thread_attr attr = translate(given);
    return smpk_thread_spawn_then(&attr, NULL, entry, arg, admit, &birth);
}

OWN(int, pthread_getattr_np, pthread_t thread, pthread_attr_t *to)
{
    smpk_pthread_attr_t kernels;
    const struct thread_attr *attr = (const struct thread_attr *)&kernels;
    cpu_set_t cpus;

    if (!in_kernel_thread() && thread == NEXT_DEFINITION(pthread_self)())
        return NEXT_DEFINITION(pthread_getattr_np)(thread, to);

    int error = smpk_pthread_getattr_np(thread, &kernels);
    if (error)
        return error;
    pthread_attr_init(to);
    pthread_attr_setstack(to, attr->stack, attr->stack_size);
    pthread_attr_setdetachstate(to, attr->detached);
    pthread_attr_setschedpolicy(to, attr->policy);
    pthread_attr_setschedparam(to, &(struct sched_param){attr->priority});
    smpk_mask_to_set(attr->affinity, &cpus, sizeof cpus);
    return pthread_attr_setaffinity_np(to, sizeof cpus, &cpus);
}

struct kernels_event {
    struct sigevent event;
    struct thread_attr attr;
};

static struct sigevent *translate_event(const struct sigevent *given, struct kernels_event *room)
{
    if (!given)
        return NULL;
    room->event = *given;
    if (given->sigev_notify == SIGEV_THREAD) {
        room->attr = translate(given->sigev_notify_attributes);
        room->event.sigev_notify_attributes = (pthread_attr_t *)&room->attr;
    }
    return &room->event;
}

OWN(int, timer_create, clockid_t clock, struct sigevent *event, timer_t *timer)
{
    struct kernels_event room;

    if (event && event->sigev_notify == SIGEV_THREAD_ID)
        smpk_native_refuse("timer_create", "SIGEV_THREAD_ID is not offered");
    return smpk_timer_create(clock, translate_event(event, &room), timer);
}

OWN(int, mq_notify, mqd_t mq, const struct sigevent *event)
{
    struct kernels_event room;

    smpk_native_check_queues("mq_notify");
    return smpk_mq_notify(mq, translate_event(event, &room));
}

static bool is_kernels_nice(int which, id_t who)
{
    return which == PRIO_PROCESS && smpk_native_is_thread() && smpk_handle_of_pid((pid_t)who);
}

OWN(int, getpriority, int which, id_t who)
{
    return is_kernels_nice(which, who) ? smpk_getpriority(which, who)
                                       : NEXT_DEFINITION(getpriority)(which, who);
}

OWN(int, setpriority, int which, id_t who, int value)
{
    return is_kernels_nice(which, who) ? smpk_setpriority(which, who, value)
                                       : NEXT_DEFINITION(setpriority)(which, who, value);
}
