/* POSIX message queues, which newlib does not declare. */
#ifndef SMPK_NEWLIB_MQUEUE_H
#define SMPK_NEWLIB_MQUEUE_H
#pragma GCC system_header

#include <fcntl.h>
#include <sys/types.h>
#include <time.h>

_BEGIN_STD_C

typedef int mqd_t;

struct mq_attr {
    long mq_flags;
    long mq_maxmsg;
    long mq_msgsize;
    long mq_curmsgs;
};

mqd_t mq_open(const char *name, int flags, ...);
int mq_close(mqd_t mq);
int mq_unlink(const char *name);
int mq_getattr(mqd_t mq, struct mq_attr *attr);
int mq_setattr(mqd_t mq, const struct mq_attr *attr, struct mq_attr *old_attr);
int mq_notify(mqd_t mq, const struct sigevent *event);
int mq_send(mqd_t mq, const char *data, size_t size, unsigned priority);
int mq_timedsend(mqd_t mq, const char *data, size_t size, unsigned priority,
                 const struct timespec *until);
ssize_t mq_receive(mqd_t mq, char *data, size_t size, unsigned *priority);
ssize_t mq_timedreceive(mqd_t mq, char *data, size_t size, unsigned *priority,
                        const struct timespec *until);

_END_STD_C

#endif
