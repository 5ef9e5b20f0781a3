/* Mutexes. A pthread_mutex_t is an index into a table of the kernel's. */
#include "xil.h"

#include "kernel/core/lock.h"
#include "kernel/services/attr.h"

/* clang-tidy takes any pthread_mutex_t for an opaque one. NOLINTBEGIN(cert-fio38-c) */

enum { DESTROYED = 0xFFFF };
_Static_assert(TABLE_SIZE <= DESTROYED, "a destroyed handle must name no mutex");

static struct xil_mutex {
    smpk_pthread_mutex_t core;
    bool in_use;
} mutexes[TABLE_SIZE];

static struct xil_mutex *find(const pthread_mutex_t *handle)
{
    pthread_mutex_t index = handle ? __atomic_load_n(handle, __ATOMIC_ACQUIRE) : DESTROYED;

    return index < TABLE_SIZE && mutexes[index].in_use ? &mutexes[index] : NULL;
}

/* Locked. Returns an errno. */
static int allocate(pthread_mutex_t *handle, int type)
{
    for (pthread_mutex_t i = 0; i < LIMIT(max_pthread_mutex, MAX_PTHREAD_MUTEX, TABLE_SIZE); i++) {
        if (!mutexes[i].in_use) {
            mutexes[i] = (struct xil_mutex){SMPK_PTHREAD_MUTEX_INITIALIZER, true};
            if (type == PTHREAD_MUTEX_RECURSIVE)
                ((struct mutex *)&mutexes[i].core)->type = SMPK_PTHREAD_MUTEX_RECURSIVE;
            __atomic_store_n(handle, i, __ATOMIC_RELEASE);
            return 0;
        }
    }
    return EAGAIN;
}

static bool is_type(int type)
{
    return type == PTHREAD_MUTEX_DEFAULT || type == PTHREAD_MUTEX_RECURSIVE;
}

int pthread_mutex_init(pthread_mutex_t *handle, const pthread_mutexattr_t *attr)
{
    int type = attr ? attr->type : PTHREAD_MUTEX_DEFAULT;

    if (!handle || !is_type(type))
        return errno_result(EINVAL);

    struct process_struct *self = kernel_enter();
    return smpk_kernel_leave(self, allocate(handle, type));
}

int pthread_mutex_destroy(pthread_mutex_t *handle)
{
    struct xil_mutex *mutex = find(handle);

    if (!mutex)
        return handle && *handle == PTHREAD_MUTEX_INITIALIZER ? 0 : EINVAL;

    smpk_hold_exit();
    int error = smpk_pthread_mutex_destroy(&mutex->core);
    if (!error) {
        struct process_struct *self = kernel_lock();

        mutex->in_use = false;
        *handle = DESTROYED;
        smpk_kernel_leave(self, 0);
    }
    smpk_allow_exit();
    return error;
}

/* Makes `call` on the kernel's mutex. A statically initialised handle gets one on first use. */
static int apply(pthread_mutex_t *handle, int (*call)(smpk_pthread_mutex_t *))
{
    struct xil_mutex *mutex = find(handle);

    if (!mutex && handle) {
        struct process_struct *self = kernel_enter();
        bool is_new = *handle == PTHREAD_MUTEX_INITIALIZER;

        if (smpk_kernel_leave(self, is_new ? allocate(handle, PTHREAD_MUTEX_DEFAULT) : 0))
            return errno_result(EAGAIN);
        mutex = find(handle);
    }
    return mutex ? call(&mutex->core) : EINVAL;
}

/* NOLINTEND(cert-fio38-c) */

int pthread_mutex_lock(pthread_mutex_t *handle)
{
    const void *outer = smpk_xil_alias(handle);
    int error = apply(handle, smpk_pthread_mutex_lock);

    smpk_xil_alias(outer);
    return error;
}

int pthread_mutex_trylock(pthread_mutex_t *handle)
{
    return apply(handle, smpk_pthread_mutex_trylock);
}

static int unlock(smpk_pthread_mutex_t *core)
{
    struct mutex *mutex = (struct mutex *)core;
    bool is_default = mutex->type == SMPK_PTHREAD_MUTEX_DEFAULT;
    bool wakes = !mutex->depth && (smpk_hal_load(&mutex->lock.word) & LOCK_CONTENDED);
    int error = smpk_pthread_mutex_unlock(core);

    if (wakes && !error) {
        struct process_struct *self = kernel_lock();

        smpk_xil_give_way(self);
        smpk_kernel_leave(self, 0);
    }
    /* A default mutex may be unlocked even when it is not locked. */
    return is_default && error == EPERM ? 0 : error;
}

int pthread_mutex_unlock(pthread_mutex_t *handle)
{
    return apply(handle, unlock);
}

static bool is_valid(const pthread_mutexattr_t *attr)
{
    return attr != NULL;
}

int pthread_mutexattr_init(pthread_mutexattr_t *attr)
{
    return pthread_mutexattr_settype(attr, PTHREAD_MUTEX_DEFAULT);
}

int pthread_mutexattr_destroy(pthread_mutexattr_t *attr)
{
    return is_valid(attr) ? 0 : EINVAL;
}

int pthread_mutexattr_settype(pthread_mutexattr_t *attr, int type)
{
    return ASSIGN_IF(attr, is_type(type), attr->type = type);
}

int pthread_mutexattr_gettype(const pthread_mutexattr_t *attr, int *type)
{
    return ASSIGN_IF(attr, type, *type = attr->type);
}
