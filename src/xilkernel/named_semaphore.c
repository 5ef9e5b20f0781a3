/* Names for semaphores. One lasts until its last close, or until it is unlinked and positive. */
#include "sem_table.h"

#include <limits.h>
#include <stdarg.h>
#include <string.h>

/* Beside each semaphore, and of use only while that is open. */
static struct name {
    sem_t handle; /* what sem_open points to */
    char text[32];
} names[TABLE_SIZE];

/* Locked. */
static struct name *find(const char *text)
{
    for (sem_t i = 0; i < LIMIT(max_sem, MAX_SEM, TABLE_SIZE); i++) {
        const struct xil_semaphore *sem = &smpk_xil_semaphores[i];

        if (sem->opens && !sem->unlinked && !strcmp(names[i].text, text))
            return &names[i];
    }
    return NULL;
}

/* Locked. Returns an errno. */
static int open_name(const char *text, int flags, unsigned value, sem_t **opened)
{
    struct name *name = find(text);
    sem_t handle;

    if (name && (flags & O_CREAT) && (flags & O_EXCL))
        return EEXIST;
    if (!name) {
        int error = flags & O_CREAT ? smpk_xil_sem_new(&handle, value) : ENOENT;

        if (error)
            return error;
        name = &names[handle];
        name->handle = handle;
        memcpy(name->text, text, strlen(text) + 1);
    }

    /* Programs open before every use and never close, so the count may stick at its top. */
    struct xil_semaphore *sem = smpk_xil_sem(&name->handle);
    sem->opens += sem->opens < USHRT_MAX;
    *opened = &name->handle;
    return 0;
}

sem_t *sem_open(const char *name, int flags, ...)
{
    sem_t *opened = SEM_FAILED;
    unsigned value = 0;

    if (flags & O_CREAT) {
        va_list args;

        va_start(args, flags);
        (void)va_arg(args, unsigned); /* the mode: there are no permissions */
        value = va_arg(args, unsigned);
        va_end(args);
    }

    int error = !name ? EINVAL : strlen(name) >= sizeof names->text ? ENAMETOOLONG : 0;
    struct process_struct *self = kernel_enter();
    errno_result(smpk_kernel_leave(self, error ? error : open_name(name, flags, value, &opened)));
    return opened;
}

int sem_close(sem_t *handle)
{
    struct process_struct *self = kernel_enter();
    struct xil_semaphore *sem = handle == SEM_FAILED ? NULL : smpk_xil_sem(handle);
    int error = 0;

    if (!sem || !sem->opens)
        error = EINVAL;
    else if (sem->opens == 1 && first_waiter(&sem->core.waiters))
        error = ENOTSUP;
    else if (sem->opens < USHRT_MAX && --sem->opens == 0)
        smpk_xil_sem_free(sem);
    return errno_result(smpk_kernel_leave(self, error));
}

int sem_unlink(const char *text)
{
    struct process_struct *self = kernel_enter();
    const struct name *name = text ? find(text) : NULL;

    if (name) {
        struct xil_semaphore *sem = smpk_xil_sem(&name->handle);

        sem->unlinked = true;
        if (sem->core.value > 0)
            smpk_xil_sem_free(sem);
    }
    return errno_result(smpk_kernel_leave(self, name ? 0 : ENOENT));
}
