/* POSIX semaphores under the smpk_ names. */
#ifndef SMPK_SEMAPHORE_H
#define SMPK_SEMAPHORE_H

#include "types.h"

SMPK_BEGIN_DECLS_

int smpk_sem_init(smpk_sem_t *sem, int pshared, unsigned value);
int smpk_sem_destroy(smpk_sem_t *sem);
int smpk_sem_wait(smpk_sem_t *sem);
int smpk_sem_trywait(smpk_sem_t *sem);
int smpk_sem_timedwait(smpk_sem_t *sem, const struct timespec *until);
int smpk_sem_clockwait(smpk_sem_t *sem, smpk_clockid_t clock_id, const struct timespec *until);
int smpk_sem_post(smpk_sem_t *sem);
int smpk_sem_getvalue(smpk_sem_t *sem, int *value);

smpk_sem_t *smpk_sem_open(const char *name, int flags, ...);
int smpk_sem_close(smpk_sem_t *sem);
int smpk_sem_unlink(const char *name);

SMPK_END_DECLS_

#endif
