/*
 * C11 threads, over the POSIX services. Where one of those has a checkpoint, the call here makes
 * another first: seeded mode tells places apart by their sites, and the service's is in this file.
 */
#include "thread.h"

static int status_of(int error)
{
    switch (error) {
    case 0:
        return SMPK_THRD_SUCCESS;
    case EBUSY:
        return SMPK_THRD_BUSY;
    case ENOMEM:
        return SMPK_THRD_NOMEM;
    case ETIMEDOUT:
        return SMPK_THRD_TIMEDOUT;
    default:
        return SMPK_THRD_ERROR;
    }
}

/* Threads */

struct birth {
    smpk_thrd_t *handle;
    smpk_thrd_start_t entry;
};

/* `result` is free until the thread ends, so it carries the function and nothing is allocated. */
static int admit(struct process_struct *p, void *data)
{
    const struct birth *birth = data;

    p->result = (void *)birth->entry;
    *birth->handle = smpk_process_handle(p);
    return 0;
}

static void *c11_thread(void *arg)
{
    struct process_struct *self = kernel_lock();
    smpk_thrd_start_t entry = (smpk_thrd_start_t)self->result;

    /* Reports, timelines and gdb name a thread after this, which is not called again. */
    self->entry = (void *(*)(void *))self->result;
    kernel_event(EVENT_RENAME, self, NULL, 0);
    smpk_kernel_leave(self, 0);
    return (void *)(intptr_t)entry(arg);
}

int smpk_thrd_create(smpk_thrd_t *thread, smpk_thrd_start_t entry, void *arg)
{
    struct birth birth = {thread, entry};

    kernel_checkpoint();
    smpk_check_is_thread("misuse: thrd_create outside a run, or in an interrupt handler");
    if (!thread || !entry)
        return SMPK_THRD_ERROR;
    return status_of(
        smpk_thread_spawn_then(&smpk_default_attr, NULL, c11_thread, arg, admit, &birth));
}

void smpk_thrd_exit(int result)
{
    smpk_check_is_thread("misuse: thrd_exit outside a run, or in an interrupt handler");
    smpk_pthread_exit((void *)(intptr_t)result);
}

int smpk_thrd_join(smpk_thrd_t thread, int *result)
{
    void *value;

    kernel_checkpoint();

    int error = smpk_pthread_join(thread, &value);
    if (!error && result)
        *result = (int)(intptr_t)value;
    return status_of(error);
}

int smpk_thrd_detach(smpk_thrd_t thread)
{
    kernel_checkpoint();
    return status_of(smpk_pthread_detach(thread));
}

smpk_thrd_t smpk_thrd_current(void)
{
    return smpk_pthread_self();
}

int smpk_thrd_equal(smpk_thrd_t a, smpk_thrd_t b)
{
    return smpk_pthread_equal(a, b);
}

void smpk_thrd_yield(void)
{
    kernel_checkpoint();
    smpk_sched_yield();
}

int smpk_thrd_sleep(const struct timespec *duration, struct timespec *remaining)
{
    kernel_checkpoint();

    int error = smpk_clock_nanosleep(CLOCK_MONOTONIC, 0, duration, remaining);
    if (!error)
        return 0;
    return error == EINTR ? -1 : -2;
}

/* Mutexes */

/* Every mutex can be timed. As with glibc, a type that C does not have is plain. */
int smpk_mtx_init(smpk_mtx_t *mutex, int type)
{
    smpk_pthread_mutexattr_t attr;

    smpk_pthread_mutexattr_init(&attr);
    if ((type & ~SMPK_MTX_TIMED) == SMPK_MTX_RECURSIVE)
        smpk_pthread_mutexattr_settype(&attr, SMPK_PTHREAD_MUTEX_RECURSIVE);
    return status_of(smpk_pthread_mutex_init(mutex, &attr));
}

void smpk_mtx_destroy(smpk_mtx_t *mutex)
{
    kernel_checkpoint();
    smpk_pthread_mutex_destroy(mutex);
}

int smpk_mtx_lock(smpk_mtx_t *mutex)
{
    kernel_checkpoint();
    return status_of(smpk_pthread_mutex_lock(mutex));
}

int smpk_mtx_trylock(smpk_mtx_t *mutex)
{
    kernel_checkpoint();
    return status_of(smpk_pthread_mutex_trylock(mutex));
}

int smpk_mtx_timedlock(smpk_mtx_t *mutex, const struct timespec *until)
{
    kernel_checkpoint();
    return status_of(smpk_pthread_mutex_timedlock(mutex, until));
}

int smpk_mtx_unlock(smpk_mtx_t *mutex)
{
    kernel_checkpoint();
    return status_of(smpk_pthread_mutex_unlock(mutex));
}

/* Condition variables */

int smpk_cnd_init(smpk_cnd_t *cond)
{
    return status_of(smpk_pthread_cond_init(cond, NULL));
}

void smpk_cnd_destroy(smpk_cnd_t *cond)
{
    kernel_checkpoint();
    smpk_pthread_cond_destroy(cond);
}

int smpk_cnd_wait(smpk_cnd_t *cond, smpk_mtx_t *mutex)
{
    kernel_checkpoint();
    return status_of(smpk_pthread_cond_wait(cond, mutex));
}

int smpk_cnd_timedwait(smpk_cnd_t *cond, smpk_mtx_t *mutex, const struct timespec *until)
{
    kernel_checkpoint();
    return status_of(smpk_pthread_cond_timedwait(cond, mutex, until));
}

int smpk_cnd_signal(smpk_cnd_t *cond)
{
    kernel_checkpoint();
    return status_of(smpk_pthread_cond_signal(cond));
}

int smpk_cnd_broadcast(smpk_cnd_t *cond)
{
    kernel_checkpoint();
    return status_of(smpk_pthread_cond_broadcast(cond));
}

/* Thread-specific storage, and call_once */

int smpk_tss_create(smpk_tss_t *key, smpk_tss_dtor_t destructor)
{
    kernel_checkpoint();
    return status_of(smpk_pthread_key_create(key, destructor));
}

void smpk_tss_delete(smpk_tss_t key)
{
    kernel_checkpoint();
    smpk_pthread_key_delete(key);
}

int smpk_tss_set(smpk_tss_t key, void *value)
{
    return status_of(smpk_pthread_setspecific(key, value));
}

void *smpk_tss_get(smpk_tss_t key)
{
    return smpk_pthread_getspecific(key);
}

void smpk_call_once(smpk_once_flag *once, void (*routine)(void))
{
    kernel_checkpoint();
    smpk_pthread_once(once, routine);
}
