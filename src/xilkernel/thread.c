/* Threads. A pthread_t is the thread's index in the process table. */
#include "xil.h"

#undef pthread_join

struct process_struct *smpk_xil_thread(pthread_t thread)
{
    struct process_struct *p = thread < MAX_PROCS ? smpk_process_at((int)thread) : NULL;

    return p && p->state != PROC_NEW ? p : NULL;
}

void smpk_xil_give_way(struct process_struct *self)
{
    if (self->id && self->policy == SCHED_RR && !self->in_handler)
        smpk_sched_send_back(self);
}

struct birth {
    pthread_t *thread;
    bool detached;
};

static int admit(struct process_struct *p, void *data)
{
    const struct birth *birth = data;
    struct process_struct *self = process_self();

    /* One of MAX_PTHREADS is the idle task. */
    if (p->pid + 1 >= SETTING(max_pthreads, MAX_PTHREADS))
        return EAGAIN;
    *birth->thread = (pthread_t)p->pid;

    /*
     * On one CPU, threads made in a row all get different ids, since none has run yet. Here a
     * detached one may be gone already, so its id is passed over until the creator gives way.
     */
    if (birth->detached && self->id)
        self->child_pid_floor = p->pid + 1;
    smpk_xil_give_way(self);
    return 0;
}

int smpk_xil_spawn(pthread_t *thread, const pthread_attr_t *attr, const char *name,
                   void *(*entry)(void *), void *arg)
{
    struct thread_attr wanted = THREAD_ATTR_DEFAULT;
    size_t stack_size = (size_t)SETTING(pthread_stack_size, PTHREAD_STACK_SIZE);
    char short_name[NAME_SIZE] = "";

    for (int i = 0; name && name[i] && i < NAME_SIZE - 1; i++)
        short_name[i] = name[i];
    if (attr->stackaddr && attr->stacksize >= MIN_STACK_SIZE) {
        wanted.stack = attr->stackaddr;
        wanted.stack_size = attr->stacksize;
    } else if (wanted.stack_size < stack_size) {
        wanted.stack_size = stack_size;
    }
    wanted.detached = attr->detachstate == PTHREAD_CREATE_DETACHED;
    wanted.explicit_sched = true;
    if (smpk_xil_is_prio()) {
        wanted.policy = SCHED_RR;
        wanted.priority = smpk_xil_flip(attr->schedparam.sched_priority);
    }

    struct birth birth = {thread, wanted.detached};
    int error = smpk_thread_spawn_then(&wanted, short_name, entry, arg, admit, &birth);

    if (error != EAGAIN || !process_self()->child_pid_floor)
        return error;
    process_self()->child_pid_floor = 0;
    return smpk_thread_spawn_then(&wanted, short_name, entry, arg, admit, &birth);
}

int pthread_attr_init(pthread_attr_t *attr)
{
    if (!attr)
        return EINVAL;
    *attr = (pthread_attr_t){.contentionscope = PTHREAD_SCOPE_SYSTEM,
                             .schedparam.sched_priority = smpk_xil_lowest_priority(),
                             .detachstate = PTHREAD_CREATE_DETACHED};
    return 0;
}

int pthread_create(pthread_t *thread, const pthread_attr_t *attr, void *(*entry)(void *), void *arg)
{
    pthread_attr_t defaults;

    kernel_checkpoint();
    if (!attr) {
        pthread_attr_init(&defaults);
        attr = &defaults;
    }
    if (!thread)
        return -1;
    if (!entry || attr->contentionscope != PTHREAD_SCOPE_SYSTEM ||
        !smpk_xil_is_priority(attr->schedparam.sched_priority) ||
        (attr->detachstate != PTHREAD_CREATE_DETACHED &&
         attr->detachstate != PTHREAD_CREATE_JOINABLE))
        return EINVAL;
    if (!smpk_xil_started)
        return smpk_xil_add_thread(thread, attr, NULL, entry, arg);
    if (!process_self()->id || !process_self()->cpu || process_self()->in_handler)
        smpk_report_failure(kernel_lock(), "misuse: pthread_create by a caller that is no thread");

    smpk_hold_exit();
    int error = smpk_xil_spawn(thread, attr, NULL, entry, arg);
    smpk_allow_exit();
    return error;
}

void pthread_exit(void *result)
{
    /* Xilkernel's errno is one variable that outlives the thread, and programs rely on that. */
    static int lasting_errno;

    if (result == &errno) {
        lasting_errno = errno;
        result = &lasting_errno;
    }
    smpk_pthread_exit(result);
}

int smpk_xil_join_sized(pthread_t thread, void **result, size_t room)
{
    struct process_struct *self = kernel_enter();
    void *value = NULL;
    int error = WAIT_AGAIN;

    self->child_pid_floor = 0;

    /* A detached thread can be waited for while it lives, but gives no result. */
    while (error == WAIT_AGAIN) {
        struct process_struct *target = smpk_xil_thread(thread);

        error =
            target ? smpk_thread_join(self, target, target->detached ? NULL : &value, NULL) : ESRCH;
    }
    if (smpk_kernel_leave(self, error) || !result)
        return error;
    if (room < sizeof value)
        __builtin_memcpy(result, &(int){(int)(intptr_t)value}, sizeof(int));
    else
        __builtin_memcpy((char *)result, &value, sizeof value);
    return 0;
}

int pthread_join(pthread_t thread, void **result)
{
    return smpk_xil_join_sized(thread, result, sizeof *result);
}

int pthread_detach(pthread_t thread)
{
    struct process_struct *self = kernel_enter();
    struct process_struct *p = smpk_xil_thread(thread);

    if (!p)
        return smpk_kernel_leave(self, ESRCH);
    p->detached = true;
    if (p->state == PROC_DEAD)
        smpk_process_free(p);
    return smpk_kernel_leave(self, 0);
}

pthread_t pthread_self(void)
{
    const struct process_struct *self = process_self();

    return (pthread_t)(self->id ? self->pid : NO_PID);
}

int pthread_equal(pthread_t a, pthread_t b)
{
    return a == b;
}
