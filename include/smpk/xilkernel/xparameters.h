/* The application's own description of its hardware, or a stand-in with no devices. */
#ifndef SMPK_XIL_XPARAMETERS_H
#define SMPK_XIL_XPARAMETERS_H
#pragma GCC system_header

#if __has_include_next(<xparameters.h>)
#include_next <xparameters.h>
#else
#define XPAR_CPU_ID 0
#define XPAR_CPU_CORE_CLOCK_FREQ_HZ 100000000
#define XPAR_MICROBLAZE_CORE_CLOCK_FREQ_HZ XPAR_CPU_CORE_CLOCK_FREQ_HZ
#define STDIN_BASEADDRESS 0
#define STDOUT_BASEADDRESS 0
#endif

#endif
