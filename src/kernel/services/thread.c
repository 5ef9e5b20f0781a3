/* The life of a thread: create, exit, join, detach, and its name. */
#include "thread.h"

#include "clock.h"
#include "kernel/core/lock.h"
#include "kernel/core/report.h"
#include "shutdown.h"

void (*smpk_key_exit_hook)(struct process_struct *self);

struct thread_attr smpk_default_attr = THREAD_ATTR_INITIALIZER;

static unsigned live_threads; /* daemons aside */

/* The last detached threads to end, so that the result of joining one depends on no race. */
enum { REMEMBERED = 8 };
static smpk_pthread_t ended_detached[REMEMBERED];

void smpk_threads_clear(void)
{
    live_threads = 0;
    smpk_default_attr = (struct thread_attr)THREAD_ATTR_INITIALIZER;
    __builtin_memset(ended_detached, 0, sizeof ended_detached);
}

static void free_detached(struct process_struct *dead)
{
    __builtin_memmove(ended_detached + 1, ended_detached,
                      (REMEMBERED - 1) * sizeof(smpk_pthread_t));
    ended_detached[0] = smpk_process_handle(dead);
    smpk_process_free(dead);
}

/* Gives EINVAL for a detached thread, or ESRCH for no thread. */
static int find_joinable(smpk_pthread_t thread, struct process_struct **p)
{
    *p = smpk_process_by_handle(thread);
    if (*p)
        return (*p)->detached ? EINVAL : 0;
    for (int i = 0; i < REMEMBERED; i++)
        if (thread && thread == ended_detached[i])
            return EINVAL;
    return ESRCH;
}

static void copy_name(char *to, const char *from)
{
    __builtin_memcpy(to, from, __builtin_strlen(from) + 1);
}

_Static_assert(SCHED_OTHER == 0, "static threads inherit from a zeroed process_struct");

static void inherit_or_set(struct process_struct *p, const struct process_struct *creator,
                           const struct thread_attr *attr)
{
    if (attr->explicit_sched) {
        p->policy = attr->policy;
        p->base_priority = attr->priority;
    } else {
        p->policy = creator->policy;
        p->base_priority = creator->base_priority;
    }
    p->priority = p->base_priority;
    p->nice = creator->nice;
    p->affinity = attr->affinity ? attr->affinity : creator->id ? creator->affinity : UINT32_MAX;
    p->affinity &= smpk_cpu_mask();
}

void smpk_thread_launch(struct process_struct *p)
{
    live_threads += !p->is_daemon;
    kernel_event(EVENT_CREATE, p, process_self(), 0);
    smpk_sched_ready(p);
}

int smpk_thread_spawn_then(const struct thread_attr *attr, const char *name, void *(*entry)(void *),
                           void *arg, int (*admit)(struct process_struct *, void *), void *data)
{
    if (attr->magic != THREAD_ATTR_MAGIC || !entry ||
        (attr->explicit_sched && !policy_allows(attr->policy, attr->priority)) ||
        (attr->affinity && !(attr->affinity & smpk_cpu_mask())))
        return EINVAL;

    struct process_struct *self = kernel_lock();
    struct process_struct *p = smpk_process_alloc(self->child_pid_floor);
    smpk_kernel_leave(self, 0);
    if (!p)
        return EAGAIN;

    /* If the slot was a dead thread's, it is off its stack: it held the lock until it was. */
    bool has_context = smpk_hal_context_create(&p->process_context, attr->stack, attr->stack_size);

    kernel_lock();

    int error = has_context ? admit(p, data) : EAGAIN;
    if (error) {
        smpk_process_free(p);
        return smpk_kernel_leave(self, error);
    }
    p->entry = entry;
    p->arg = arg;
    p->stack_size = attr->stack_size;
    p->detached = attr->detached;
    p->is_daemon = attr->is_daemon;
    if (name)
        copy_name(p->name, name);
    inherit_or_set(p, self, attr);
    smpk_thread_launch(p);
    return smpk_kernel_leave(self, 0);
}

static int give_handle(struct process_struct *p, void *handle)
{
    if (handle)
        *(smpk_pthread_t *)handle = smpk_process_handle(p);
    return 0;
}

int smpk_thread_spawn(const struct thread_attr *attr, const char *name, void *(*entry)(void *),
                      void *arg, smpk_pthread_t *handle)
{
    return smpk_thread_spawn_then(attr, name, entry, arg, give_handle, handle);
}

int smpk_thread_spawn_daemon(const struct sigevent *event, const char *name, void *(*entry)(void *),
                             void *arg, smpk_pthread_t *handle)
{
    const struct thread_attr *given = (const struct thread_attr *)event->sigev_notify_attributes;
    struct thread_attr attr = given ? *given : smpk_default_attr;

    attr.detached = attr.is_daemon = true;
    return event->sigev_notify_function ? smpk_thread_spawn(&attr, name, entry, arg, handle)
                                        : EINVAL;
}

void smpk_check_is_thread(const char *misuse)
{
    const struct process_struct *self = process_self();

    if (!self->id || !self->cpu || self->in_handler)
        smpk_report_failure(kernel_lock(), misuse);
}

int smpk_pthread_create(smpk_pthread_t *thread, const smpk_pthread_attr_t *attr,
                        void *(*entry)(void *), void *arg)
{
    kernel_checkpoint();
    smpk_check_is_thread("misuse: pthread_create outside a run, or in an interrupt handler");
    if (!thread)
        return EINVAL;
    return smpk_thread_spawn(attr ? (const struct thread_attr *)attr : &smpk_default_attr, NULL,
                             entry, arg, thread);
}

void smpk_thread_begin(void)
{
    struct process_struct *self = process_self();

    smpk_kernel_leave(self, 0);

    void *result = self->entry(self->arg);

    /* Frames that a return skipped are gone with their stack. */
    self->cleanup = NULL;
    smpk_pthread_exit(result);
}

static void give_result(struct process_struct *dead, const struct process_struct *joiner,
                        void **result)
{
    check_event(EVENT_JOIN, joiner, dead, 0);
    if (result)
        *result = dead->result;
    smpk_process_free(dead);
}

void smpk_thread_give_up_mutexes(struct process_struct *self)
{
    self->owned[OWNED_WITH_PROTOCOL] = NULL; /* they may have been on its stack */
    if (self->owned[OWNED_ROBUST])
        smpk_hooks.give_up_mutexes(self);
}

void smpk_pthread_exit(void *result)
{
    struct process_struct *self = process_self();

    smpk_check_is_thread("misuse: pthread_exit outside a run, or in an interrupt handler");
    smpk_hold_exit();
    self->cancel_disabled = true;
    self->killed = false;
    self->result = result;
    while (self->cleanup)
        smpk_cleanup_pop_(true);
    if (self->key_values)
        smpk_key_exit_hook(self);
    smpk_hal_context_finish();

    kernel_enter();
    if (self->critical_depth)
        smpk_report_failure(self, "misuse: a thread ended inside a critical section");
    smpk_thread_give_up_mutexes(self);
    self->state = PROC_DEAD;
    if (smpk_hooks.give_up_signals)
        smpk_hooks.give_up_signals(self);
    /* The last stays counted, since a port may have it run exit handlers that start others. */
    if (!self->is_daemon && live_threads == 1)
        smpk_hal_halt(SMPK_OK, 0);
    live_threads -= !self->is_daemon;

    struct process_struct *joiner = first_waiter(&self->joiner);
    if (joiner) {
        give_result(self, joiner, joiner->wait_data);
        smpk_wake(joiner, 0);
    } else if (self->detached) {
        free_detached(self);
    }
    smpk_hal_context_end(&self->process_context);
    smpk_schedule(self, SWITCH_EXITED);
    __builtin_unreachable();
}

void smpk_thread_end_run(int status)
{
    kernel_enter();
    smpk_hal_halt(SMPK_OK, status);
}

int smpk_thread_join(struct process_struct *self, struct process_struct *target, void **result,
                     const struct deadline *deadline)
{
    for (struct process_struct *p = self; p; p = first_waiter(&p->joiner))
        if (p == target)
            return EDEADLK;
    if (first_waiter(&target->joiner))
        return EINVAL;
    if (target->state == PROC_DEAD) {
        give_result(target, self, result);
        return 0;
    }
    self->wait_data = result;
    return smpk_wait(self, &target->joiner, WAIT_JOIN, deadline);
}

static int join(smpk_pthread_t thread, void **result, const struct deadline *deadline)
{
    struct process_struct *self = kernel_lock();
    struct process_struct *target;
    int error = WAIT_AGAIN;

    while (error == WAIT_AGAIN && !(error = find_joinable(thread, &target)))
        error = smpk_thread_join(self, target, result, deadline);
    return smpk_kernel_leave(self, error);
}

int smpk_pthread_join(smpk_pthread_t thread, void **result)
{
    cancellation_point();
    return join(thread, result, NULL);
}

int smpk_pthread_clockjoin_np(smpk_pthread_t thread, void **result, smpk_clockid_t clock_id,
                              const struct timespec *until)
{
    struct deadline deadline = smpk_deadline(clock_id, until);

    cancellation_point();
    return is_wait_clock(clock_id) ? join(thread, result, until ? &deadline : NULL) : EINVAL;
}

int smpk_pthread_timedjoin_np(smpk_pthread_t thread, void **result, const struct timespec *until)
{
    return smpk_pthread_clockjoin_np(thread, result, CLOCK_REALTIME, until);
}

int smpk_pthread_tryjoin_np(smpk_pthread_t thread, void **result)
{
    kernel_checkpoint();

    int error = join(thread, result, &DEADLINE_PAST);
    return error == ETIMEDOUT ? EBUSY : error;
}

int smpk_pthread_detach(smpk_pthread_t thread)
{
    struct process_struct *self = kernel_enter();
    struct process_struct *p;
    int error = find_joinable(thread, &p);

    if (error)
        return smpk_kernel_leave(self, error);
    p->detached = true;
    if (p->state == PROC_DEAD)
        free_detached(p);
    return smpk_kernel_leave(self, 0);
}

smpk_pthread_t smpk_pthread_self(void)
{
    return smpk_process_handle(process_self());
}

int smpk_pthread_equal(smpk_pthread_t a, smpk_pthread_t b)
{
    return a == b;
}

int smpk_pthread_setname_np(smpk_pthread_t thread, const char *name)
{
    if (!name || __builtin_strlen(name) >= NAME_SIZE)
        return name ? ERANGE : EINVAL;

    struct process_struct *self = kernel_enter();
    struct process_struct *p = smpk_process_by_handle(thread);

    if (!p)
        return smpk_kernel_leave(self, ESRCH);
    copy_name(p->name, name);
    kernel_event(EVENT_RENAME, p, NULL, 0);
    return smpk_kernel_leave(self, 0);
}

int smpk_pthread_getname_np(smpk_pthread_t thread, char *name, size_t size)
{
    if (!name)
        return EINVAL;

    struct process_struct *self = kernel_enter();
    struct process_struct *p = smpk_process_by_handle(thread);

    if (!p || __builtin_strlen(p->name) >= size)
        return smpk_kernel_leave(self, p ? ERANGE : ESRCH);
    copy_name(name, p->name);
    return smpk_kernel_leave(self, 0);
}
