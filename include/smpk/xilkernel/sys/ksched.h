/* The policies are always defined; this adds SCHED_TYPE and the range of priorities. */
#ifndef SMPK_XIL_SYS_KSCHED_H
#define SMPK_XIL_SYS_KSCHED_H
#pragma GCC system_header

#include "../pthread.h"

#endif
