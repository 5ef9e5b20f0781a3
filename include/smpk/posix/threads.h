/* <threads.h>, meaning the kernel's threads. */
#ifndef SMPK_POSIX_THREADS_H
#define SMPK_POSIX_THREADS_H
#pragma GCC system_header

#include <time.h>

#include "../threads.h"
#include "bits/types/once_flag.h"

#define SMPK_DECLARE_PTHREAD_H_(name)
#define SMPK_DECLARE_SEMAPHORE_H_(name)
#define SMPK_DECLARE_THREADS_H_ SMPK_DECLARE_
#include "smpk_declare.h"

/* Its type does not say this. */
SMPK_BEGIN_DECLS_
void thrd_exit(int result) __attribute__((__noreturn__));
SMPK_END_DECLS_

typedef smpk_thrd_t thrd_t;
typedef smpk_thrd_start_t thrd_start_t;
typedef smpk_mtx_t mtx_t;
typedef smpk_cnd_t cnd_t;
typedef smpk_tss_t tss_t;
typedef smpk_tss_dtor_t tss_dtor_t;

enum {
    thrd_success = SMPK_THRD_SUCCESS,
    thrd_busy = SMPK_THRD_BUSY,
    thrd_error = SMPK_THRD_ERROR,
    thrd_nomem = SMPK_THRD_NOMEM,
    thrd_timedout = SMPK_THRD_TIMEDOUT
};
enum { mtx_plain = SMPK_MTX_PLAIN, mtx_recursive = SMPK_MTX_RECURSIVE, mtx_timed = SMPK_MTX_TIMED };

#define TSS_DTOR_ITERATIONS SMPK_TSS_DTOR_ITERATIONS

#ifndef __cplusplus
#define thread_local _Thread_local
#endif

#endif
