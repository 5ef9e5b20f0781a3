/* <semaphore.h>, meaning the kernel's semaphores. */
#ifndef SMPK_POSIX_SEMAPHORE_H
#define SMPK_POSIX_SEMAPHORE_H
#pragma GCC system_header

#include <sys/types.h>
#include <time.h>

#include "../semaphore.h"

#define sem_t smpk_sem_t
#define SEM_FAILED SMPK_SEM_FAILED

#define sem_init smpk_sem_init
#define sem_destroy smpk_sem_destroy
#define sem_wait smpk_sem_wait
#define sem_trywait smpk_sem_trywait
#define sem_timedwait smpk_sem_timedwait
#define sem_clockwait smpk_sem_clockwait
#define sem_post smpk_sem_post
#define sem_getvalue smpk_sem_getvalue
#define sem_open smpk_sem_open
#define sem_close smpk_sem_close
#define sem_unlink smpk_sem_unlink

#endif
