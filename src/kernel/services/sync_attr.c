#include "sync_attr.h"

#include "attr.h"
#include "clock.h"

enum { MAGIC = 0xA7 };

#define FIELDS(attr) ((struct sync_attr *)(attr))

static bool is_valid(const void *attr)
{
    return attr && FIELDS(attr)->magic == MAGIC;
}

static int init(void *attr)
{
    if (!attr)
        return EINVAL;
    *FIELDS(attr) = (struct sync_attr){.magic = MAGIC, .ceiling = PRIORITY_MIN};
    return 0;
}

bool smpk_sync_attr_read(const void *attr, struct sync_attr *settings)
{
    if (attr)
        *settings = *FIELDS(attr);
    else
        init(settings);
    return is_valid(settings);
}

/* The four calls that all four kinds have. */
#define COMMON_CALLS(kind)                                                                         \
    int smpk_pthread_##kind##attr_init(smpk_pthread_##kind##attr_t *attr)                          \
    {                                                                                              \
        return init(attr);                                                                         \
    }                                                                                              \
    int smpk_pthread_##kind##attr_destroy(smpk_pthread_##kind##attr_t *attr)                       \
    {                                                                                              \
        return ASSIGN_IF(attr, true, FIELDS(attr)->magic = 0);                                     \
    }                                                                                              \
    int smpk_pthread_##kind##attr_setpshared(smpk_pthread_##kind##attr_t *attr, int pshared)       \
    {                                                                                              \
        return ASSIGN_IF(attr, pshared == 0 || pshared == 1, FIELDS(attr)->pshared = pshared);     \
    }                                                                                              \
    int smpk_pthread_##kind##attr_getpshared(const smpk_pthread_##kind##attr_t *attr, int *shared) \
    {                                                                                              \
        return ASSIGN_IF(attr, shared, *shared = FIELDS(attr)->pshared);                           \
    }

COMMON_CALLS(mutex)
COMMON_CALLS(cond)
COMMON_CALLS(rwlock)
COMMON_CALLS(barrier)

int smpk_pthread_mutexattr_settype(smpk_pthread_mutexattr_t *attr, int type)
{
    return ASSIGN_IF(attr, type >= 0 && type <= SMPK_PTHREAD_MUTEX_ERRORCHECK,
                     FIELDS(attr)->type = type);
}

int smpk_pthread_mutexattr_gettype(const smpk_pthread_mutexattr_t *attr, int *type)
{
    return ASSIGN_IF(attr, type, *type = FIELDS(attr)->type);
}

int smpk_pthread_mutexattr_setprotocol(smpk_pthread_mutexattr_t *attr, int protocol)
{
    return ASSIGN_IF(attr, protocol >= 0 && protocol <= SMPK_PTHREAD_PRIO_PROTECT,
                     FIELDS(attr)->protocol = protocol);
}

int smpk_pthread_mutexattr_getprotocol(const smpk_pthread_mutexattr_t *attr, int *protocol)
{
    return ASSIGN_IF(attr, protocol, *protocol = FIELDS(attr)->protocol);
}

int smpk_pthread_mutexattr_setprioceiling(smpk_pthread_mutexattr_t *attr, int ceiling)
{
    return ASSIGN_IF(attr, is_valid_ceiling(ceiling), FIELDS(attr)->ceiling = ceiling);
}

int smpk_pthread_mutexattr_getprioceiling(const smpk_pthread_mutexattr_t *attr, int *ceiling)
{
    return ASSIGN_IF(attr, ceiling, *ceiling = FIELDS(attr)->ceiling);
}

int smpk_pthread_mutexattr_setrobust(smpk_pthread_mutexattr_t *attr, int robust)
{
    return ASSIGN_IF(attr,
                     robust == SMPK_PTHREAD_MUTEX_STALLED || robust == SMPK_PTHREAD_MUTEX_ROBUST,
                     FIELDS(attr)->robust = robust);
}

int smpk_pthread_mutexattr_getrobust(const smpk_pthread_mutexattr_t *attr, int *robust)
{
    return ASSIGN_IF(attr, robust, *robust = FIELDS(attr)->robust);
}

int smpk_pthread_rwlockattr_setkind_np(smpk_pthread_rwlockattr_t *attr, int kind)
{
    return ASSIGN_IF(attr, kind >= 0 && kind <= SMPK_PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP,
                     FIELDS(attr)->type = kind);
}

int smpk_pthread_rwlockattr_getkind_np(const smpk_pthread_rwlockattr_t *attr, int *kind)
{
    return ASSIGN_IF(attr, kind, *kind = FIELDS(attr)->type);
}

int smpk_pthread_condattr_setclock(smpk_pthread_condattr_t *attr, smpk_clockid_t clock_id)
{
    return ASSIGN_IF(attr, is_wait_clock(clock_id),
                     FIELDS(attr)->monotonic = clock_id == CLOCK_MONOTONIC);
}

int smpk_pthread_condattr_getclock(const smpk_pthread_condattr_t *attr, smpk_clockid_t *clock_id)
{
    return ASSIGN_IF(attr, clock_id,
                     *clock_id = FIELDS(attr)->monotonic ? CLOCK_MONOTONIC : CLOCK_REALTIME);
}
