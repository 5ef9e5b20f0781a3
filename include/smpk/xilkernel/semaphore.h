/* Xilkernel's semaphores. The calls return 0, or -1 and set errno. */
#ifndef SMPK_XIL_SEMAPHORE_H
#define SMPK_XIL_SEMAPHORE_H
#pragma GCC system_header

#include "pthread.h"

/* For sem_open. glibc's <fcntl.h> would also take names such as `open` from the program. */
#ifndef __GLIBC__
#include <fcntl.h>
#elif !defined(O_CREAT)
#define O_CREAT 0100
#define O_EXCL 0200
#endif

typedef unsigned sem_t;

#define SEM_FAILED ((sem_t *)-1)
#define SEM_NAME_MAX 25
#define SEM_NSEMS_MAX 10
#ifndef SEM_VALUE_MAX
#define SEM_VALUE_MAX 200
#endif

SMPK_XIL_EXTERN_ int sem_init(sem_t *, int, unsigned);
SMPK_XIL_EXTERN_ int sem_destroy(sem_t *);
SMPK_XIL_EXTERN_ int sem_wait(sem_t *);
SMPK_XIL_EXTERN_ int sem_trywait(sem_t *);
SMPK_XIL_EXTERN_ int sem_timedwait(sem_t *, unsigned /* milliseconds */);
SMPK_XIL_EXTERN_ int sem_post(sem_t *);
SMPK_XIL_EXTERN_ int sem_getvalue(sem_t *, int *);

SMPK_XIL_EXTERN_ sem_t *sem_open(const char *, int, ...);
SMPK_XIL_EXTERN_ int sem_close(sem_t *);
SMPK_XIL_EXTERN_ int sem_unlink(const char *);

#endif
