/* The application's own, if it has one: its platform.c includes this either way. */
#ifndef SMPK_XIL_PLATFORM_CONFIG_H
#define SMPK_XIL_PLATFORM_CONFIG_H
#pragma GCC system_header

#if __has_include_next(<platform_config.h>)
#include_next <platform_config.h>
#endif

#endif
