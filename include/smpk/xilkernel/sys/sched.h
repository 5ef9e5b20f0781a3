/* struct sched_param, without the calls that <sched.h> declares. */
#ifndef SMPK_XIL_SYS_SCHED_H
#define SMPK_XIL_SYS_SCHED_H
#pragma GCC system_header

#if __has_include_next(<sys/sched.h>)
#include_next <sys/sched.h>
#else
#include <features.h>

#include <bits/types/struct_sched_param.h>
#endif

#endif
