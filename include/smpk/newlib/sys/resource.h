/* <sys/resource.h>, with the calls for nice values. */
#ifndef SMPK_NEWLIB_SYS_RESOURCE_H
#define SMPK_NEWLIB_SYS_RESOURCE_H
#pragma GCC system_header

#include_next <sys/resource.h>

#define PRIO_PROCESS 0
#define PRIO_PGRP 1
#define PRIO_USER 2

_BEGIN_STD_C
int getpriority(int which, id_t who);
int setpriority(int which, id_t who, int value);
_END_STD_C

#endif
