/* The kernel's object types and constants. Members are private: use the calls. */
#ifndef SMPK_TYPES_H
#define SMPK_TYPES_H

#include <stddef.h>
#include <stdint.h>

/* Left unformatted: clang-format takes these braces for blocks. */
/* clang-format off */
#ifdef __cplusplus
#define SMPK_BEGIN_DECLS_ extern "C" {
#define SMPK_END_DECLS_ }
#else
#define SMPK_BEGIN_DECLS_
#define SMPK_END_DECLS_
#endif

#define SMPK_PTHREAD_MUTEX_INITIALIZER {{0}, {SMPK_PTHREAD_MUTEX_DEFAULT}}
#define SMPK_PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP {{0}, {SMPK_PTHREAD_MUTEX_RECURSIVE}}
#define SMPK_PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP {{0}, {SMPK_PTHREAD_MUTEX_ERRORCHECK}}
#define SMPK_PTHREAD_COND_INITIALIZER {{0}, {0}}
#define SMPK_PTHREAD_RWLOCK_INITIALIZER {{0}, {0}}
#define SMPK_PTHREAD_ONCE_INIT 0
/* clang-format on */

/* The values are Linux's, so the host's own constants may be passed to the smpk_ calls. */
#define SMPK_PTHREAD_CREATE_JOINABLE 0
#define SMPK_PTHREAD_CREATE_DETACHED 1
#define SMPK_PTHREAD_INHERIT_SCHED 0
#define SMPK_PTHREAD_EXPLICIT_SCHED 1
#define SMPK_PTHREAD_SCOPE_SYSTEM 0
#define SMPK_PTHREAD_SCOPE_PROCESS 1
#define SMPK_PTHREAD_PROCESS_PRIVATE 0
#define SMPK_PTHREAD_PROCESS_SHARED 1
#define SMPK_PTHREAD_MUTEX_NORMAL 0
#define SMPK_PTHREAD_MUTEX_RECURSIVE 1
#define SMPK_PTHREAD_MUTEX_ERRORCHECK 2
#define SMPK_PTHREAD_MUTEX_DEFAULT SMPK_PTHREAD_MUTEX_NORMAL
#define SMPK_PTHREAD_MUTEX_STALLED 0
#define SMPK_PTHREAD_MUTEX_ROBUST 1
#define SMPK_PTHREAD_PRIO_NONE 0
#define SMPK_PTHREAD_PRIO_INHERIT 1
#define SMPK_PTHREAD_PRIO_PROTECT 2
#define SMPK_PTHREAD_CANCEL_ENABLE 0
#define SMPK_PTHREAD_CANCEL_DISABLE 1
#define SMPK_PTHREAD_CANCEL_DEFERRED 0
#define SMPK_PTHREAD_CANCEL_ASYNCHRONOUS 1
#define SMPK_PTHREAD_CANCELED ((void *)-1)
#define SMPK_PTHREAD_BARRIER_SERIAL_THREAD (-1)
#define SMPK_SEM_FAILED ((smpk_sem_t *)0)

typedef unsigned long smpk_pthread_t;
typedef unsigned smpk_pthread_key_t;
typedef unsigned long smpk_pthread_once_t;
typedef int smpk_clockid_t;
typedef void *smpk_timer_t;
typedef int smpk_mqd_t;

/* Each has room to grow. */
#define SMPK_OPAQUE_(tag, words, values) \
    struct tag {                         \
        void *smpk_words[words];         \
        unsigned smpk_values[values];    \
    }
typedef SMPK_OPAQUE_(smpk_pthread_attr, 5, 6) smpk_pthread_attr_t;
typedef SMPK_OPAQUE_(smpk_pthread_cond, 3, 2) smpk_pthread_cond_t;
typedef SMPK_OPAQUE_(smpk_pthread_rwlock, 5, 4) smpk_pthread_rwlock_t;
typedef SMPK_OPAQUE_(smpk_pthread_barrier, 2, 4) smpk_pthread_barrier_t;
typedef SMPK_OPAQUE_(smpk_sem, 2, 4) smpk_sem_t;
typedef SMPK_OPAQUE_(smpk_pthread_mutexattr, 1, 2) smpk_pthread_mutexattr_t;
typedef SMPK_OPAQUE_(smpk_pthread_condattr, 1, 2) smpk_pthread_condattr_t;
typedef SMPK_OPAQUE_(smpk_pthread_rwlockattr, 1, 2) smpk_pthread_rwlockattr_t;
typedef SMPK_OPAQUE_(smpk_pthread_barrierattr, 1, 2) smpk_pthread_barrierattr_t;

/* Exactly the size of the host's mutex, because libstdc++'s streams have one as a member. */
#ifdef __aarch64__
typedef SMPK_OPAQUE_(smpk_pthread_mutex, 3, 6) smpk_pthread_mutex_t;
#else
typedef SMPK_OPAQUE_(smpk_pthread_mutex, 3, 4) smpk_pthread_mutex_t;
#endif
#undef SMPK_OPAQUE_

typedef struct smpk_pthread_spinlock {
    smpk_pthread_mutex_t smpk_mutex;
} smpk_pthread_spinlock_t;

/* These are the C library's own, under either name. */
struct itimerspec;
struct mq_attr;
struct sched_param;
struct sigevent;
struct timespec;
struct timeval;
#define smpk_cpu_set_t cpu_set_t
#define smpk_mq_attr mq_attr
#define smpk_sched_param sched_param

#endif
