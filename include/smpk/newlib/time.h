/* <time.h>, with what C11 added. */
#ifndef SMPK_NEWLIB_TIME_H
#define SMPK_NEWLIB_TIME_H
#pragma GCC system_header

#include_next <time.h>

#ifndef TIME_UTC
#define TIME_UTC 1

_BEGIN_STD_C
int timespec_get(struct timespec *now, int base);
_END_STD_C
#endif

#endif
