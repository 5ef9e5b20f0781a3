/* Xilkernel's shared memory. */
#ifndef SMPK_XIL_SYS_SHM_H
#define SMPK_XIL_SYS_SHM_H
#pragma GCC system_header

#include "ipc.h"

#define SHM_RDONLY 1
#define SHM_RND 2
#define SHMLBA 4

typedef unsigned shmatt_t;

struct shmid_ds {
    size_t shm_segsz;
    pid_t shm_lpid;
    pid_t shm_cpid;
    shmatt_t shm_nattch;
};

SMPK_XIL_EXTERN_ int shmget(key_t, size_t, int);
SMPK_XIL_EXTERN_ void *shmat(int, const void *, int); /* NULL on failure */
SMPK_XIL_EXTERN_ int shmdt(const void *);
SMPK_XIL_EXTERN_ int shmctl(int, int, struct shmid_ds *);

#endif
