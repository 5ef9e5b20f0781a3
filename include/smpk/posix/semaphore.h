/* <semaphore.h>, meaning the kernel's semaphores. */
#ifndef SMPK_POSIX_SEMAPHORE_H
#define SMPK_POSIX_SEMAPHORE_H
#pragma GCC system_header

#include <sys/types.h>
#include <time.h>

#include "../semaphore.h"

#define SMPK_DECLARE_PTHREAD_H_(name)
#define SMPK_DECLARE_SEMAPHORE_H_ SMPK_DECLARE_
#define SMPK_DECLARE_THREADS_H_(name)
#include "smpk_declare.h"

#define sem_t smpk_sem_t
#define SEM_FAILED SMPK_SEM_FAILED

#endif
