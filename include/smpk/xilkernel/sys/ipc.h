/* Flags and commands for message queues and shared memory, with Xilkernel's values. */
#ifndef SMPK_XIL_SYS_IPC_H
#define SMPK_XIL_SYS_IPC_H
#pragma GCC system_header

#include "../pthread.h"

#define IPC_CREAT 1
#define IPC_EXCL 2
#define IPC_NOWAIT 3

#define IPC_STAT 1
#define IPC_SET 1
#define IPC_RMID 2

#define IPC_PRIVATE ((key_t)0xFFFFFFFF)

#endif
