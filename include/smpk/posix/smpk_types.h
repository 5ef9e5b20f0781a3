/* The plain names of the thread types, which several C library headers would define. */
#ifndef SMPK_POSIX_TYPES_H
#define SMPK_POSIX_TYPES_H
#pragma GCC system_header

#include "../types.h"

#define pthread_t smpk_pthread_t
#define pthread_attr_t smpk_pthread_attr_t
#define pthread_key_t smpk_pthread_key_t
#define pthread_once_t smpk_pthread_once_t
#define pthread_mutex_t smpk_pthread_mutex_t
#define pthread_mutexattr_t smpk_pthread_mutexattr_t
#define pthread_cond_t smpk_pthread_cond_t
#define pthread_condattr_t smpk_pthread_condattr_t
#define pthread_rwlock_t smpk_pthread_rwlock_t
#define pthread_rwlockattr_t smpk_pthread_rwlockattr_t
#define pthread_barrier_t smpk_pthread_barrier_t
#define pthread_barrierattr_t smpk_pthread_barrierattr_t
#define pthread_spinlock_t smpk_pthread_spinlock_t

#endif
