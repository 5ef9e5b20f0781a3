/* sem_open and its kin. */
#include "names.h"
#include "semaphore.h"

#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>

struct named_semaphore {
    struct named named;
    smpk_sem_t sem;
};

static int make(const char *name, void *value, struct named **made)
{
    if (*(unsigned *)value > INT_MAX)
        return EINVAL;
    *made = smpk_named_new(NAMED_SEMAPHORE, name, sizeof(struct named_semaphore));
    if (!*made)
        return ENOSPC;
    return smpk_sem_init(&((struct named_semaphore *)*made)->sem, 0, *(unsigned *)value);
}

smpk_sem_t *smpk_sem_open(const char *name, int flags, ...)
{
    struct named *opened;
    unsigned value = 0;

    if (flags & O_CREAT) {
        va_list args;

        va_start(args, flags);
        (void)va_arg(args, unsigned); /* the mode: there is one user */
        value = va_arg(args, unsigned);
        va_end(args);
    }
    if (errno_result(smpk_named_open(NAMED_SEMAPHORE, name, flags, make, &value, &opened)))
        return SMPK_SEM_FAILED;
    return &((struct named_semaphore *)opened)->sem;
}

int smpk_sem_close(smpk_sem_t *sem)
{
    struct named *object = (struct named *)((uintptr_t)sem - offsetof(struct named_semaphore, sem));
    struct process_struct *self = kernel_enter();

    if (!smpk_named_is_open(NAMED_SEMAPHORE, object))
        return errno_result(smpk_kernel_leave(self, EINVAL));
    /* Nobody could post after the last close. */
    if (object->opens == 1)
        smpk_wake_all(&((struct semaphore *)sem)->waiters, EINVAL);
    object = smpk_named_close(object);
    smpk_kernel_leave(self, 0);
    smpk_hal_free(object);
    return 0;
}

int smpk_sem_unlink(const char *name)
{
    return errno_result(smpk_named_unlink(NAMED_SEMAPHORE, name));
}
