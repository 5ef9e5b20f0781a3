/* POSIX threads under the smpk_ names. docs/reference.md lists limits and departures. */
#ifndef SMPK_PTHREAD_H
#define SMPK_PTHREAD_H

#include "types.h"

SMPK_BEGIN_DECLS_

int smpk_pthread_create(smpk_pthread_t *thread, const smpk_pthread_attr_t *attr,
                        void *(*entry)(void *), void *arg);
void smpk_pthread_exit(void *result) __attribute__((__noreturn__));
int smpk_pthread_join(smpk_pthread_t thread, void **result);
int smpk_pthread_tryjoin_np(smpk_pthread_t thread, void **result);
int smpk_pthread_timedjoin_np(smpk_pthread_t thread, void **result, const struct timespec *until);
int smpk_pthread_clockjoin_np(smpk_pthread_t thread, void **result, smpk_clockid_t clock_id,
                              const struct timespec *until);
int smpk_pthread_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void));
int smpk_pthread_detach(smpk_pthread_t thread);
smpk_pthread_t smpk_pthread_self(void);
int smpk_pthread_equal(smpk_pthread_t a, smpk_pthread_t b);
int smpk_pthread_setname_np(smpk_pthread_t thread, const char *name);
int smpk_pthread_getname_np(smpk_pthread_t thread, char *name, size_t size);
int smpk_pthread_getattr_np(smpk_pthread_t thread, smpk_pthread_attr_t *attr);
int smpk_pthread_getcpuclockid(smpk_pthread_t thread, smpk_clockid_t *clock_id);

/* `set` is a cpu_set_t of `size` bytes, here and below. */
int smpk_pthread_setaffinity_np(smpk_pthread_t thread, size_t size, const void *set);
int smpk_pthread_getaffinity_np(smpk_pthread_t thread, size_t size, void *set);
int smpk_pthread_setschedparam(smpk_pthread_t thread, int policy, const struct sched_param *param);
int smpk_pthread_getschedparam(smpk_pthread_t thread, int *policy, struct sched_param *param);
int smpk_pthread_setschedprio(smpk_pthread_t thread, int priority);
int smpk_pthread_setconcurrency(int level);
int smpk_pthread_getconcurrency(void);

int smpk_pthread_setattr_default_np(const smpk_pthread_attr_t *attr);
int smpk_pthread_getattr_default_np(smpk_pthread_attr_t *attr);
int smpk_pthread_attr_init(smpk_pthread_attr_t *attr);
int smpk_pthread_attr_destroy(smpk_pthread_attr_t *attr);
int smpk_pthread_attr_setdetachstate(smpk_pthread_attr_t *attr, int state);
int smpk_pthread_attr_getdetachstate(const smpk_pthread_attr_t *attr, int *state);
int smpk_pthread_attr_setstacksize(smpk_pthread_attr_t *attr, size_t size);
int smpk_pthread_attr_getstacksize(const smpk_pthread_attr_t *attr, size_t *size);
int smpk_pthread_attr_setstack(smpk_pthread_attr_t *attr, void *lowest, size_t size);
int smpk_pthread_attr_getstack(const smpk_pthread_attr_t *attr, void **lowest, size_t *size);
int smpk_pthread_attr_setguardsize(smpk_pthread_attr_t *attr, size_t size);
int smpk_pthread_attr_getguardsize(const smpk_pthread_attr_t *attr, size_t *size);
int smpk_pthread_attr_setscope(smpk_pthread_attr_t *attr, int scope);
int smpk_pthread_attr_getscope(const smpk_pthread_attr_t *attr, int *scope);
int smpk_pthread_attr_setinheritsched(smpk_pthread_attr_t *attr, int inherit);
int smpk_pthread_attr_getinheritsched(const smpk_pthread_attr_t *attr, int *inherit);
int smpk_pthread_attr_setschedpolicy(smpk_pthread_attr_t *attr, int policy);
int smpk_pthread_attr_getschedpolicy(const smpk_pthread_attr_t *attr, int *policy);
int smpk_pthread_attr_setschedparam(smpk_pthread_attr_t *attr, const struct sched_param *param);
int smpk_pthread_attr_getschedparam(const smpk_pthread_attr_t *attr, struct sched_param *param);
int smpk_pthread_attr_setaffinity_np(smpk_pthread_attr_t *attr, size_t size, const void *set);
int smpk_pthread_attr_getaffinity_np(const smpk_pthread_attr_t *attr, size_t size, void *set);

int smpk_pthread_cancel(smpk_pthread_t thread);
int smpk_pthread_setcancelstate(int state, int *old_state);
int smpk_pthread_setcanceltype(int type, int *old_type);
void smpk_pthread_testcancel(void);

/* For the two macros that follow, and nothing else. */
struct smpk_cleanup_ {
    void (*smpk_routine)(void *);
    void *smpk_arg;
    struct smpk_cleanup_ *smpk_outer;
};
void smpk_cleanup_push_(struct smpk_cleanup_ *frame, void (*routine)(void *), void *arg);
void smpk_cleanup_pop_(int execute);
#define SMPK_PASTE_(a, b) a##b
#define SMPK_FRAME_(line) SMPK_PASTE_(smpk_frame_, line)

#define smpk_pthread_cleanup_push(routine, arg)     \
    do {                                            \
        struct smpk_cleanup_ SMPK_FRAME_(__LINE__); \
    smpk_cleanup_push_(&SMPK_FRAME_(__LINE__), (routine), (arg))
#define smpk_pthread_cleanup_pop(execute) \
    smpk_cleanup_pop_(execute);           \
    }                                     \
    while (0)

int smpk_pthread_once(smpk_pthread_once_t *once, void (*routine)(void));
int smpk_pthread_key_create(smpk_pthread_key_t *key, void (*destructor)(void *));
int smpk_pthread_key_delete(smpk_pthread_key_t key);
int smpk_pthread_setspecific(smpk_pthread_key_t key, const void *value);
void *smpk_pthread_getspecific(smpk_pthread_key_t key);

int smpk_pthread_mutex_init(smpk_pthread_mutex_t *mutex, const smpk_pthread_mutexattr_t *attr);
int smpk_pthread_mutex_destroy(smpk_pthread_mutex_t *mutex);
int smpk_pthread_mutex_lock(smpk_pthread_mutex_t *mutex);
int smpk_pthread_mutex_trylock(smpk_pthread_mutex_t *mutex);
int smpk_pthread_mutex_timedlock(smpk_pthread_mutex_t *mutex, const struct timespec *until);
int smpk_pthread_mutex_clocklock(smpk_pthread_mutex_t *mutex, smpk_clockid_t clock_id,
                                 const struct timespec *until);
int smpk_pthread_mutex_unlock(smpk_pthread_mutex_t *mutex);
int smpk_pthread_mutex_consistent(smpk_pthread_mutex_t *mutex);
int smpk_pthread_mutex_setprioceiling(smpk_pthread_mutex_t *mutex, int ceiling, int *old_ceiling);
int smpk_pthread_mutex_getprioceiling(const smpk_pthread_mutex_t *mutex, int *ceiling);

int smpk_pthread_mutexattr_init(smpk_pthread_mutexattr_t *attr);
int smpk_pthread_mutexattr_destroy(smpk_pthread_mutexattr_t *attr);
int smpk_pthread_mutexattr_settype(smpk_pthread_mutexattr_t *attr, int type);
int smpk_pthread_mutexattr_gettype(const smpk_pthread_mutexattr_t *attr, int *type);
int smpk_pthread_mutexattr_setprotocol(smpk_pthread_mutexattr_t *attr, int protocol);
int smpk_pthread_mutexattr_getprotocol(const smpk_pthread_mutexattr_t *attr, int *protocol);
int smpk_pthread_mutexattr_setprioceiling(smpk_pthread_mutexattr_t *attr, int ceiling);
int smpk_pthread_mutexattr_getprioceiling(const smpk_pthread_mutexattr_t *attr, int *ceiling);
int smpk_pthread_mutexattr_setrobust(smpk_pthread_mutexattr_t *attr, int robust);
int smpk_pthread_mutexattr_getrobust(const smpk_pthread_mutexattr_t *attr, int *robust);
int smpk_pthread_mutexattr_setpshared(smpk_pthread_mutexattr_t *attr, int pshared);
int smpk_pthread_mutexattr_getpshared(const smpk_pthread_mutexattr_t *attr, int *pshared);

int smpk_pthread_cond_init(smpk_pthread_cond_t *cond, const smpk_pthread_condattr_t *attr);
int smpk_pthread_cond_destroy(smpk_pthread_cond_t *cond);
int smpk_pthread_cond_wait(smpk_pthread_cond_t *cond, smpk_pthread_mutex_t *mutex);
int smpk_pthread_cond_timedwait(smpk_pthread_cond_t *cond, smpk_pthread_mutex_t *mutex,
                                const struct timespec *until);
int smpk_pthread_cond_clockwait(smpk_pthread_cond_t *cond, smpk_pthread_mutex_t *mutex,
                                smpk_clockid_t clock_id, const struct timespec *until);
int smpk_pthread_cond_signal(smpk_pthread_cond_t *cond);
int smpk_pthread_cond_broadcast(smpk_pthread_cond_t *cond);

int smpk_pthread_condattr_init(smpk_pthread_condattr_t *attr);
int smpk_pthread_condattr_destroy(smpk_pthread_condattr_t *attr);
int smpk_pthread_condattr_setclock(smpk_pthread_condattr_t *attr, smpk_clockid_t clock_id);
int smpk_pthread_condattr_getclock(const smpk_pthread_condattr_t *attr, smpk_clockid_t *clock_id);
int smpk_pthread_condattr_setpshared(smpk_pthread_condattr_t *attr, int pshared);
int smpk_pthread_condattr_getpshared(const smpk_pthread_condattr_t *attr, int *pshared);

int smpk_pthread_rwlock_init(smpk_pthread_rwlock_t *rwlock, const smpk_pthread_rwlockattr_t *attr);
int smpk_pthread_rwlock_destroy(smpk_pthread_rwlock_t *rwlock);
int smpk_pthread_rwlock_rdlock(smpk_pthread_rwlock_t *rwlock);
int smpk_pthread_rwlock_tryrdlock(smpk_pthread_rwlock_t *rwlock);
int smpk_pthread_rwlock_timedrdlock(smpk_pthread_rwlock_t *rwlock, const struct timespec *until);
int smpk_pthread_rwlock_clockrdlock(smpk_pthread_rwlock_t *rwlock, smpk_clockid_t clock_id,
                                    const struct timespec *until);
int smpk_pthread_rwlock_wrlock(smpk_pthread_rwlock_t *rwlock);
int smpk_pthread_rwlock_trywrlock(smpk_pthread_rwlock_t *rwlock);
int smpk_pthread_rwlock_timedwrlock(smpk_pthread_rwlock_t *rwlock, const struct timespec *until);
int smpk_pthread_rwlock_clockwrlock(smpk_pthread_rwlock_t *rwlock, smpk_clockid_t clock_id,
                                    const struct timespec *until);
int smpk_pthread_rwlock_unlock(smpk_pthread_rwlock_t *rwlock);

int smpk_pthread_rwlockattr_init(smpk_pthread_rwlockattr_t *attr);
int smpk_pthread_rwlockattr_destroy(smpk_pthread_rwlockattr_t *attr);
int smpk_pthread_rwlockattr_setpshared(smpk_pthread_rwlockattr_t *attr, int pshared);
int smpk_pthread_rwlockattr_getpshared(const smpk_pthread_rwlockattr_t *attr, int *pshared);

/* Kept for the caller: the order of waiters is the same for every kind. */
#define SMPK_PTHREAD_RWLOCK_PREFER_READER_NP 0
#define SMPK_PTHREAD_RWLOCK_PREFER_WRITER_NP 1
#define SMPK_PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP 2
int smpk_pthread_rwlockattr_setkind_np(smpk_pthread_rwlockattr_t *attr, int kind);
int smpk_pthread_rwlockattr_getkind_np(const smpk_pthread_rwlockattr_t *attr, int *kind);

int smpk_pthread_barrier_init(smpk_pthread_barrier_t *barrier,
                              const smpk_pthread_barrierattr_t *attr, unsigned count);
int smpk_pthread_barrier_destroy(smpk_pthread_barrier_t *barrier);
int smpk_pthread_barrier_wait(smpk_pthread_barrier_t *barrier);

int smpk_pthread_barrierattr_init(smpk_pthread_barrierattr_t *attr);
int smpk_pthread_barrierattr_destroy(smpk_pthread_barrierattr_t *attr);
int smpk_pthread_barrierattr_setpshared(smpk_pthread_barrierattr_t *attr, int pshared);
int smpk_pthread_barrierattr_getpshared(const smpk_pthread_barrierattr_t *attr, int *pshared);

int smpk_pthread_spin_init(smpk_pthread_spinlock_t *lock, int pshared);
int smpk_pthread_spin_destroy(smpk_pthread_spinlock_t *lock);
int smpk_pthread_spin_lock(smpk_pthread_spinlock_t *lock);
int smpk_pthread_spin_trylock(smpk_pthread_spinlock_t *lock);
int smpk_pthread_spin_unlock(smpk_pthread_spinlock_t *lock);

SMPK_END_DECLS_

#endif
