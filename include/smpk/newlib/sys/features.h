/* Every newlib header starts here. These options make it declare what the kernel provides. */
#ifndef SMPK_NEWLIB_FEATURES_H
#define SMPK_NEWLIB_FEATURES_H
#pragma GCC system_header

#include_next <sys/features.h>

#define _POSIX_CLOCK_SELECTION 200809L
#define _POSIX_CPUTIME 200809L
#define _POSIX_MONOTONIC_CLOCK 200809L
#define _POSIX_PRIORITY_SCHEDULING 200809L
#define _POSIX_THREADS 200809L
#define _POSIX_THREAD_CPUTIME 200809L
#define _POSIX_TIMERS 200809L
#define _CLOCKS_PER_SEC_ 1000000

#ifndef __ASSEMBLER__

/* As the kernel's calls take them. */
typedef int clockid_t;
typedef void *timer_t;
#define _CLOCKID_T_DECLARED
#define _TIMER_T_DECLARED

/* A module that gives the plain names has this header on its path. */
#if __has_include(<smpk_calls.h>)
#include <smpk_calls.h>
#endif

#endif
#endif
