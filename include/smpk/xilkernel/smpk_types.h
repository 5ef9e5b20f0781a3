/* The thread types, which several C library headers would define. */
#ifndef SMPK_XIL_TYPES_H
#define SMPK_XIL_TYPES_H
#pragma GCC system_header

#include <stddef.h>
#include <sys/sched.h>

typedef unsigned pthread_t;
typedef unsigned pthread_mutex_t;

typedef struct pthread_attr_s {
    int contentionscope;
    struct sched_param schedparam;
    int detachstate;
    void *stackaddr;
    size_t stacksize;
} pthread_attr_t;

typedef struct {
    int type;
} pthread_mutexattr_t;

#define PTHREAD_SCOPE_PROCESS 0
#define PTHREAD_SCOPE_SYSTEM 1
#define PTHREAD_CREATE_DETACHED 0
#define PTHREAD_CREATE_JOINABLE 1
#define PTHREAD_MUTEX_NORMAL 0
#define PTHREAD_MUTEX_RECURSIVE 1
#define PTHREAD_MUTEX_ERRORCHECK 2
#define PTHREAD_MUTEX_DEFAULT 3
#define PTHREAD_MUTEX_INITIALIZER ((pthread_mutex_t)0xFFFFFFFF)
#undef PTHREAD_STACK_MIN
#define PTHREAD_STACK_MIN 200

#endif
