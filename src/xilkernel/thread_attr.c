/* Thread attributes, which are a plain struct. pthread_attr_init is with pthread_create. */
#include "xil.h"

#include "kernel/services/attr.h"

static bool is_valid(const pthread_attr_t *attr)
{
    return attr != NULL;
}

int pthread_attr_destroy(pthread_attr_t *attr)
{
    return is_valid(attr) ? 0 : EINVAL;
}

int pthread_attr_setdetachstate(pthread_attr_t *attr, int state)
{
    return ASSIGN_IF(attr, state == PTHREAD_CREATE_DETACHED || state == PTHREAD_CREATE_JOINABLE,
                     attr->detachstate = state);
}

int pthread_attr_getdetachstate(const pthread_attr_t *attr, int *state)
{
    return ASSIGN_IF(attr, state, *state = attr->detachstate);
}

int pthread_attr_setstack(pthread_attr_t *attr, void *lowest, size_t size)
{
    return ASSIGN_IF(attr, (uintptr_t)lowest % 4 == 0,
                     (attr->stackaddr = lowest, attr->stacksize = size));
}

int pthread_attr_getstack(const pthread_attr_t *attr, void **lowest, size_t *size)
{
    return ASSIGN_IF(attr, lowest && size, (*lowest = attr->stackaddr, *size = attr->stacksize));
}
