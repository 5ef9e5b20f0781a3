/* The application's own, or a stand-in whose calls have nothing to set up. */
#ifndef SMPK_XIL_PLATFORM_H
#define SMPK_XIL_PLATFORM_H
#pragma GCC system_header

#if __has_include_next(<platform.h>)
#include_next <platform.h>
#else
SMPK_XIL_EXTERN_ void init_platform(void);
SMPK_XIL_EXTERN_ void cleanup_platform(void);
#endif

#endif
