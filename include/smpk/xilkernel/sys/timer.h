/* Time since xilkernel_start, and sleeps in milliseconds. */
#ifndef SMPK_XIL_SYS_TIMER_H
#define SMPK_XIL_SYS_TIMER_H
#pragma GCC system_header

#include "../smpk_services.h"

/* In C, <time.h> would take names such as `clock` from the program. */
#ifdef __cplusplus
#include <time.h>
#else
time_t time(time_t *);
#endif

SMPK_XIL_EXTERN_ unsigned xget_clock_ticks(void);
SMPK_XIL_EXTERN_ unsigned sleep(unsigned);
SMPK_XIL_EXTERN_ unsigned sys_sleep(unsigned);

#endif
