/* Xilkernel's message queues. A message is plain bytes, with no type field. */
#ifndef SMPK_XIL_SYS_MSG_H
#define SMPK_XIL_SYS_MSG_H
#pragma GCC system_header

#include "ipc.h"

#define MSG_NOERROR 1

typedef unsigned msgqnum_t;
typedef unsigned msglen_t;

struct msqid_ds {
    msgqnum_t msg_qnum;
    msglen_t msg_qbytes;
    pid_t msg_lspid;
    pid_t msg_lrpid;
};

SMPK_XIL_EXTERN_ int msgget(key_t, int);
SMPK_XIL_EXTERN_ int msgsnd(int, const void *, size_t, int);
SMPK_XIL_EXTERN_ ssize_t msgrcv(int, void *, size_t, long, int);
SMPK_XIL_EXTERN_ int msgctl(int, int, struct msqid_ds *);

#endif
