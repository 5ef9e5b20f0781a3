/* The kernel's objects in the room of glibc's, and the refusal of those that processes share. */
#include "native.h"

#include "kernel/core/lock.h"
#include "kernel/services/clock.h"
#include "kernel/services/semaphore.h"

#include <mqueue.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/timerfd.h>

FITS(struct mutex, pthread_mutex_t);
FITS(struct rwlock, pthread_rwlock_t);
FITS(smpk_pthread_cond_t, pthread_cond_t);
FITS(smpk_pthread_barrier_t, pthread_barrier_t);
FITS(smpk_sem_t, sem_t);

#define BETWEEN_PROCESSES "is shared between processes, but each process has its own kernel"

void smpk_native_refuse(const char *call, const char *why)
{
    smpk_fail("misuse: %s: %s", call, why);
}

static bool is_in_shared_memory(const volatile void *object)
{
    FILE *maps = fopen("/proc/self/maps", "re");
    char *line = NULL, *rest;
    size_t room = 0;
    bool is_shared = false;

    /* Each line starts "from-to rwxs". */
    while (maps && getline(&line, &room, maps) > 0)
        if (strtoul(line, &rest, 16) <= (uintptr_t)object &&
            strtoul(rest + 1, &rest, 16) > (uintptr_t)object)
            is_shared = rest[4] == 's';
    free(line);
    if (maps)
        fclose(maps);
    return is_shared;
}

void smpk_native_check_private(const char *call, const volatile void *object)
{
    if (is_in_shared_memory(object))
        smpk_native_refuse(call, "the object " BETWEEN_PROCESSES);
}

_Static_assert(offsetof(pthread_mutex_t, __data.__kind) == offsetof(struct mutex, lock.next),
               "glibc's static initialisers put a small number where the kernel has a pointer");

void smpk_native_adapt_mutex(pthread_mutex_t *glibcs)
{
    enum { MOST_KIND = 0xFFF, KIND_IS_SHARED = 128 };
    struct mutex *mutex = (struct mutex *)glibcs;
    uintptr_t kind = mutex ? (uintptr_t)__atomic_load_n(&mutex->lock.next, __ATOMIC_ACQUIRE) : 0;

    if (!kind || kind > MOST_KIND)
        return;
    if (kind & KIND_IS_SHARED)
        smpk_native_refuse("pthread_mutex_lock", "the mutex " BETWEEN_PROCESSES);
    mutex->type = kind <= PTHREAD_MUTEX_ERRORCHECK ? (unsigned)kind : PTHREAD_MUTEX_NORMAL;
    __atomic_store_n(&mutex->lock.next, NULL, __ATOMIC_RELEASE);
}

static int get(int (*getter)(const pthread_mutexattr_t *, int *), const pthread_mutexattr_t *attr)
{
    int value = 0;

    getter(attr, &value);
    return value;
}

#define CHECK_PRIVATE(kind, object, attr)                                \
    do {                                                                 \
        int is_shared = false;                                           \
                                                                         \
        if (attr)                                                        \
            pthread_##kind##attr_getpshared(attr, &is_shared);           \
        if (is_shared)                                                   \
            smpk_native_check_private("pthread_" #kind "_init", object); \
    } while (0)

OWN(int, pthread_mutex_init, smpk_pthread_mutex_t *mutex, const pthread_mutexattr_t *given)
{
    smpk_pthread_mutexattr_t attr;

    CHECK_PRIVATE(mutex, mutex, given);
    smpk_pthread_mutexattr_init(&attr);
    if (given) {
        /* The kernel refuses the adaptive type, which leaves the normal one. */
        smpk_pthread_mutexattr_settype(&attr, get(pthread_mutexattr_gettype, given));
        smpk_pthread_mutexattr_setprotocol(&attr, get(pthread_mutexattr_getprotocol, given));
        smpk_pthread_mutexattr_setprioceiling(&attr, get(pthread_mutexattr_getprioceiling, given));
        smpk_pthread_mutexattr_setrobust(&attr, get(pthread_mutexattr_getrobust, given));
    }
    return smpk_pthread_mutex_init(mutex, &attr);
}

OWN(int, pthread_cond_init, smpk_pthread_cond_t *cond, const pthread_condattr_t *given)
{
    smpk_pthread_condattr_t attr;
    clockid_t clock = CLOCK_REALTIME;

    CHECK_PRIVATE(cond, cond, given);
    if (given)
        pthread_condattr_getclock(given, &clock);
    smpk_pthread_condattr_init(&attr);
    smpk_pthread_condattr_setclock(&attr, clock);
    return smpk_pthread_cond_init(cond, &attr);
}

OWN(int, pthread_rwlock_init, smpk_pthread_rwlock_t *rwlock, const pthread_rwlockattr_t *given)
{
    CHECK_PRIVATE(rwlock, rwlock, given);
    return smpk_pthread_rwlock_init(rwlock, NULL);
}

OWN(int, pthread_barrier_init, smpk_pthread_barrier_t *barrier, const pthread_barrierattr_t *given,
    unsigned count)
{
    CHECK_PRIVATE(barrier, barrier, given);
    return smpk_pthread_barrier_init(barrier, NULL, count);
}

/* A semaphore has no owner, so glibc's can serve between processes. */
OWN(int, sem_init, sem_t *sem, int is_shared, unsigned value)
{
    if (is_shared && is_in_shared_memory(sem))
        return NEXT_DEFINITION(sem_init)(sem, is_shared, value);
    return smpk_sem_init((smpk_sem_t *)sem, false, value);
}

/* For a deadline that Linux is to keep. */
static struct timespec by_hosts_clock(clockid_t clock, struct timespec until)
{
    struct timespec now;

    if (!smpk_native_is_thread() || !is_valid_timespec(&until) || smpk_clock_gettime(clock, &now))
        return until;

    int64_t left = smpk_ns_of(&until) - smpk_ns_of(&now);
    return smpk_timespec_of(time_add(host_cpu_time(clock), left > 0 ? left : 0));
}

OWN(int, sem_clockwait, sem_t *sem, clockid_t clock, const struct timespec *until)
{
    if (((struct semaphore *)sem)->magic == SEMAPHORE_MAGIC)
        return smpk_sem_clockwait((smpk_sem_t *)sem, clock, until);

    struct timespec by_host = by_hosts_clock(clock, *until);
    return NEXT_DEFINITION(sem_clockwait)(sem, clock, &by_host);
}

OWN(int, sem_timedwait, sem_t *sem, const struct timespec *until)
{
    return smpk_native_sem_clockwait(sem, CLOCK_REALTIME, until);
}

/* Only /proc says which clock a timerfd has. */
static bool find_clock(int fd, clockid_t *clock)
{
    char path[48], text[512] = "";

    snprintf(path, sizeof path, "/proc/self/fdinfo/%d", fd);

    int file = host_open(path, O_CLOEXEC);
    host_read_at(file, text, sizeof text - 1, 0);
    host_close(file);

    const char *field = strstr(text, "clockid:");
    if (field)
        *clock = (clockid_t)strtol(field + strlen("clockid:"), NULL, 10);
    return field;
}

WRAPPER int timerfd_settime(int fd, int flags, const struct itimerspec *value,
                            struct itimerspec *old)
{
    struct itimerspec by_host;
    clockid_t clock;

    if (smpk_hal_seeded && (flags & TFD_TIMER_ABSTIME) && value &&
        (value->it_value.tv_sec || value->it_value.tv_nsec) && find_clock(fd, &clock)) {
        by_host = (struct itimerspec){value->it_interval, by_hosts_clock(clock, value->it_value)};
        value = &by_host;
    }
    return NEXT_DEFINITION(timerfd_settime)(fd, flags, value, old);
}

static _Atomic pid_t queues_process;

void smpk_native_check_queues(const char *call)
{
    if (queues_process && queues_process != host_process_id())
        smpk_native_refuse(call, "the message queue " BETWEEN_PROCESSES);
}

OWN(mqd_t, mq_open, const char *name, int flags, mode_t mode, struct mq_attr *attr)
{
    mqd_t hosts = NEXT_DEFINITION(mq_open)(name, O_RDONLY | O_CLOEXEC);

    smpk_native_check_queues("mq_open");
    if (hosts >= 0)
        smpk_native_refuse("mq_open", "the message queue " BETWEEN_PROCESSES);
    queues_process = host_process_id();
    return smpk_mq_open(name, flags, mode, attr);
}
