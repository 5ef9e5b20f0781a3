/* C11 threads under the smpk_ names. The objects are the POSIX ones, and the values are glibc's. */
#ifndef SMPK_THREADS_H
#define SMPK_THREADS_H

#include "types.h"

#define SMPK_THRD_SUCCESS 0
#define SMPK_THRD_BUSY 1
#define SMPK_THRD_ERROR 2
#define SMPK_THRD_NOMEM 3
#define SMPK_THRD_TIMEDOUT 4
#define SMPK_MTX_PLAIN 0
#define SMPK_MTX_RECURSIVE 1
#define SMPK_MTX_TIMED 2
#define SMPK_ONCE_FLAG_INIT SMPK_PTHREAD_ONCE_INIT
#define SMPK_TSS_DTOR_ITERATIONS 4

SMPK_BEGIN_DECLS_

typedef smpk_pthread_t smpk_thrd_t;
typedef smpk_pthread_mutex_t smpk_mtx_t;
typedef smpk_pthread_cond_t smpk_cnd_t;
typedef smpk_pthread_key_t smpk_tss_t;
typedef smpk_pthread_once_t smpk_once_flag;
typedef int (*smpk_thrd_start_t)(void *);
typedef void (*smpk_tss_dtor_t)(void *);

int smpk_thrd_create(smpk_thrd_t *thread, smpk_thrd_start_t entry, void *arg);
void smpk_thrd_exit(int result) __attribute__((__noreturn__));
int smpk_thrd_join(smpk_thrd_t thread, int *result);
int smpk_thrd_detach(smpk_thrd_t thread);
smpk_thrd_t smpk_thrd_current(void);
int smpk_thrd_equal(smpk_thrd_t a, smpk_thrd_t b);
void smpk_thrd_yield(void);

/* Returns 0, -1 if a signal ended the sleep, or -2. */
int smpk_thrd_sleep(const struct timespec *duration, struct timespec *remaining);

int smpk_mtx_init(smpk_mtx_t *mutex, int type);
void smpk_mtx_destroy(smpk_mtx_t *mutex);
int smpk_mtx_lock(smpk_mtx_t *mutex);
int smpk_mtx_trylock(smpk_mtx_t *mutex);
int smpk_mtx_timedlock(smpk_mtx_t *mutex, const struct timespec *until);
int smpk_mtx_unlock(smpk_mtx_t *mutex);

int smpk_cnd_init(smpk_cnd_t *cond);
void smpk_cnd_destroy(smpk_cnd_t *cond);
int smpk_cnd_wait(smpk_cnd_t *cond, smpk_mtx_t *mutex);
int smpk_cnd_timedwait(smpk_cnd_t *cond, smpk_mtx_t *mutex, const struct timespec *until);
int smpk_cnd_signal(smpk_cnd_t *cond);
int smpk_cnd_broadcast(smpk_cnd_t *cond);

int smpk_tss_create(smpk_tss_t *key, smpk_tss_dtor_t destructor);
void smpk_tss_delete(smpk_tss_t key);
int smpk_tss_set(smpk_tss_t key, void *value);
void *smpk_tss_get(smpk_tss_t key);

void smpk_call_once(smpk_once_flag *once, void (*routine)(void));

SMPK_END_DECLS_

#endif
