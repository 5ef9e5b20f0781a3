/* nice and its kin. As on Linux each thread has a value, but here it is only stored. */
#include "thread.h"

#include <sys/resource.h>

enum { NICEST = 19, LEAST_NICE = -20 };

/* Gives the value in `*value`, after setting it if `sets`. Returns an errno. */
static int access_nice(int which, unsigned who, bool sets, int *value)
{
    if (which != PRIO_PROCESS && which != PRIO_PGRP && which != PRIO_USER)
        return EINVAL;

    smpk_pthread_t handle = which == PRIO_PROCESS || !who ? smpk_handle_of_pid((pid_t)who) : 0;
    struct process_struct *self = kernel_lock();
    struct process_struct *p =
        handle == smpk_process_handle(self) ? self : smpk_process_by_handle(handle);

    if (!p)
        return smpk_kernel_leave(self, ESRCH);
    if (sets)
        p->nice = (short)(*value < LEAST_NICE ? LEAST_NICE : *value > NICEST ? NICEST : *value);
    *value = p->nice;
    return smpk_kernel_leave(self, 0);
}

int smpk_getpriority(int which, unsigned who)
{
    int value = 0;

    kernel_checkpoint();
    return errno_result(access_nice(which, who, false, &value)) ? -1 : value;
}

int smpk_setpriority(int which, unsigned who, int value)
{
    kernel_checkpoint();
    return errno_result(access_nice(which, who, true, &value));
}

int smpk_nice(int increment)
{
    int value;

    kernel_checkpoint();
    if (__builtin_add_overflow(process_self()->nice, increment, &value))
        value = increment;
    access_nice(PRIO_PROCESS, 0, true, &value);
    return value;
}
