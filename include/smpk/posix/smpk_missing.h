/* Calls that would reach the host's threads, queues or clocks become link errors that name them. */
#ifndef SMPK_POSIX_MISSING_H
#define SMPK_POSIX_MISSING_H
#pragma GCC system_header

#define SMPK_PRAGMA_(text) _Pragma(#text)
#define SMPK_MISSING_(name) SMPK_PRAGMA_(redefine_extname name smpk_does_not_provide_##name)

/* Threads */
SMPK_MISSING_(pthread_atfork)
SMPK_MISSING_(pthread_attr_getsigmask_np)
SMPK_MISSING_(pthread_attr_getstackaddr)
SMPK_MISSING_(pthread_attr_setsigmask_np)
SMPK_MISSING_(pthread_attr_setstackaddr)
SMPK_MISSING_(pthread_getattr_default_np)
SMPK_MISSING_(pthread_kill)
SMPK_MISSING_(pthread_kill_other_threads_np)
SMPK_MISSING_(pthread_mutex_consistent)
SMPK_MISSING_(pthread_mutex_consistent_np)
SMPK_MISSING_(pthread_mutexattr_getkind_np)
SMPK_MISSING_(pthread_mutexattr_getrobust)
SMPK_MISSING_(pthread_mutexattr_getrobust_np)
SMPK_MISSING_(pthread_mutexattr_setkind_np)
SMPK_MISSING_(pthread_mutexattr_setrobust)
SMPK_MISSING_(pthread_mutexattr_setrobust_np)
SMPK_MISSING_(pthread_setattr_default_np)
SMPK_MISSING_(pthread_sigmask)
SMPK_MISSING_(pthread_sigqueue)
SMPK_MISSING_(clone)

/* C11 threads */
SMPK_MISSING_(thrd_create)
SMPK_MISSING_(thrd_current)
SMPK_MISSING_(thrd_detach)
SMPK_MISSING_(thrd_equal)
SMPK_MISSING_(thrd_exit)
SMPK_MISSING_(thrd_join)
SMPK_MISSING_(thrd_sleep)
SMPK_MISSING_(thrd_yield)
SMPK_MISSING_(mtx_destroy)
SMPK_MISSING_(mtx_init)
SMPK_MISSING_(mtx_lock)
SMPK_MISSING_(mtx_timedlock)
SMPK_MISSING_(mtx_trylock)
SMPK_MISSING_(mtx_unlock)
SMPK_MISSING_(cnd_broadcast)
SMPK_MISSING_(cnd_destroy)
SMPK_MISSING_(cnd_init)
SMPK_MISSING_(cnd_signal)
SMPK_MISSING_(cnd_timedwait)
SMPK_MISSING_(cnd_wait)
SMPK_MISSING_(tss_create)
SMPK_MISSING_(tss_delete)
SMPK_MISSING_(tss_get)
SMPK_MISSING_(tss_set)
SMPK_MISSING_(call_once)

/* Scheduling */
SMPK_MISSING_(sched_getattr)
SMPK_MISSING_(sched_setattr)
SMPK_MISSING_(getcpu)
SMPK_MISSING_(getpriority)
SMPK_MISSING_(setpriority)
SMPK_MISSING_(nice)

/* Queues and semaphores */
SMPK_MISSING_(mq_notify)
SMPK_MISSING_(msgctl)
SMPK_MISSING_(msgget)
SMPK_MISSING_(msgrcv)
SMPK_MISSING_(msgsnd)
SMPK_MISSING_(semctl)
SMPK_MISSING_(semget)
SMPK_MISSING_(semop)
SMPK_MISSING_(semtimedop)

/* Setting the host's clock */
SMPK_MISSING_(settimeofday)
SMPK_MISSING_(adjtime)
SMPK_MISSING_(adjtimex)
SMPK_MISSING_(clock_adjtime)
SMPK_MISSING_(ntp_adjtime)

/* Calls that start a host thread from a struct sigevent */
SMPK_MISSING_(aio_read)
SMPK_MISSING_(aio_write)
SMPK_MISSING_(aio_fsync)
SMPK_MISSING_(lio_listio)
SMPK_MISSING_(getaddrinfo_a)

#undef SMPK_MISSING_
#undef SMPK_PRAGMA_

#endif
