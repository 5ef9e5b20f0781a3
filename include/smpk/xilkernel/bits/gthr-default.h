/*
 * Where libstdc++ finds its locks, which would otherwise be the host's <pthread.h>. This is enough
 * for its streams and containers, and leaves its thread classes a build error.
 */
#ifndef SMPK_XIL_BITS_GTHR_DEFAULT_H
#define SMPK_XIL_BITS_GTHR_DEFAULT_H
#pragma GCC system_header

#include "../../pthread.h"

#define __GTHREADS 1
#define __GTHREAD_MUTEX_INIT SMPK_PTHREAD_MUTEX_INITIALIZER
#define __GTHREAD_RECURSIVE_MUTEX_INIT SMPK_PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP

typedef smpk_pthread_mutex_t __gthread_mutex_t;
typedef smpk_pthread_mutex_t __gthread_recursive_mutex_t;
typedef smpk_pthread_once_t __gthread_once_t;

#define __gthread_active_p() 1
#define __gthread_mutex_lock smpk_pthread_mutex_lock
#define __gthread_mutex_unlock smpk_pthread_mutex_unlock
#define __gthread_recursive_mutex_lock smpk_pthread_mutex_lock
#define __gthread_recursive_mutex_unlock smpk_pthread_mutex_unlock

#endif
