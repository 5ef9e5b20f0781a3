/* The kernel's limits, for <limits.h>. */
#ifndef SMPK_NEWLIB_SYSLIMITS_H
#define SMPK_NEWLIB_SYSLIMITS_H
#pragma GCC system_header

#include_next <sys/syslimits.h>

#define DELAYTIMER_MAX 2147483647
#define MQ_OPEN_MAX 32
#define MQ_PRIO_MAX 32768
#define PTHREAD_DESTRUCTOR_ITERATIONS 4
#define PTHREAD_KEYS_MAX 128
#define PTHREAD_STACK_MIN 200
#define SEM_VALUE_MAX 2147483647

#endif
