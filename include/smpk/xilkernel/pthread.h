/* Xilkernel's threads and mutexes. The calls return 0 or an error number. */
#ifndef SMPK_XIL_PTHREAD_H
#define SMPK_XIL_PTHREAD_H
#pragma GCC system_header

#include <errno.h>
#include <sys/types.h>

#include "config/config_param.h"
#include "smpk_types.h"
#include "xmk.h"

SMPK_XIL_EXTERN_ int pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
SMPK_XIL_EXTERN_ void pthread_exit(void *) __attribute__((__noreturn__));
SMPK_XIL_EXTERN_ int pthread_join(pthread_t, void **);
SMPK_XIL_EXTERN_ int pthread_detach(pthread_t);
SMPK_XIL_EXTERN_ pthread_t pthread_self(void);
SMPK_XIL_EXTERN_ int pthread_equal(pthread_t, pthread_t);
SMPK_XIL_EXTERN_ int pthread_getschedparam(pthread_t, int *, struct sched_param *);
SMPK_XIL_EXTERN_ int pthread_setschedparam(pthread_t, int, const struct sched_param *);

SMPK_XIL_EXTERN_ int pthread_attr_init(pthread_attr_t *);
SMPK_XIL_EXTERN_ int pthread_attr_destroy(pthread_attr_t *);
SMPK_XIL_EXTERN_ int pthread_attr_setdetachstate(pthread_attr_t *, int);
SMPK_XIL_EXTERN_ int pthread_attr_getdetachstate(const pthread_attr_t *, int *);
SMPK_XIL_EXTERN_ int pthread_attr_setschedparam(pthread_attr_t *, const struct sched_param *);
SMPK_XIL_EXTERN_ int pthread_attr_getschedparam(const pthread_attr_t *, struct sched_param *);
SMPK_XIL_EXTERN_ int pthread_attr_setstack(pthread_attr_t *, void *, size_t);
SMPK_XIL_EXTERN_ int pthread_attr_getstack(const pthread_attr_t *, void **, size_t *);

SMPK_XIL_EXTERN_ int pthread_mutex_init(pthread_mutex_t *, const pthread_mutexattr_t *);
SMPK_XIL_EXTERN_ int pthread_mutex_destroy(pthread_mutex_t *);
SMPK_XIL_EXTERN_ int pthread_mutex_lock(pthread_mutex_t *);
SMPK_XIL_EXTERN_ int pthread_mutex_trylock(pthread_mutex_t *);
SMPK_XIL_EXTERN_ int pthread_mutex_unlock(pthread_mutex_t *);
SMPK_XIL_EXTERN_ int pthread_mutexattr_init(pthread_mutexattr_t *);
SMPK_XIL_EXTERN_ int pthread_mutexattr_destroy(pthread_mutexattr_t *);
SMPK_XIL_EXTERN_ int pthread_mutexattr_settype(pthread_mutexattr_t *, int);
SMPK_XIL_EXTERN_ int pthread_mutexattr_gettype(const pthread_mutexattr_t *, int *);

/* 32-bit code has its result stored in an int, where a 64-bit pointer would not fit. */
SMPK_XIL_EXTERN_ int smpk_xil_join_sized(pthread_t, void **, size_t);
#if __SIZEOF_POINTER__ > __SIZEOF_INT__
#define pthread_join(thread, result) \
    smpk_xil_join_sized(thread, result, __builtin_object_size((const void *)(result), 1))
#endif

#endif
