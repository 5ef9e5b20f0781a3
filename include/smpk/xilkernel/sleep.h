/* The board-support package's delays. Here they let other threads run. */
#ifndef SMPK_XIL_SLEEP_H
#define SMPK_XIL_SLEEP_H
#pragma GCC system_header

#include <sys/types.h>

SMPK_XIL_EXTERN_ unsigned sleep(unsigned /* milliseconds, as in sys/timer.h */);
SMPK_XIL_EXTERN_ int usleep(__useconds_t);

#endif
