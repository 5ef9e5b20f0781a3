/* Flags and commands for message queues and shared memory, with Xilkernel's values. */
#ifndef SMPK_XIL_SYS_IPC_H
#define SMPK_XIL_SYS_IPC_H
#pragma GCC system_header

#include "../pthread.h"

/* glibc's <sys/types.h> leaves this out of strict ISO C. */
#if defined(__GLIBC__) && !defined(__key_t_defined)
typedef __key_t key_t;
#define __key_t_defined
#endif

#define IPC_CREAT 1
#define IPC_EXCL 2
#define IPC_NOWAIT 3

#define IPC_STAT 1
#define IPC_SET 1
#define IPC_RMID 2

#define IPC_PRIVATE ((key_t)0xFFFFFFFF)

#endif
