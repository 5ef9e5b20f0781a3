/*
 * Points the plain names at the kernel's calls. Every file gets this, whichever headers it
 * includes, so that not even a call with no declaration reaches the host's library.
 */
#ifndef SMPK_POSIX_CALLS_H
#define SMPK_POSIX_CALLS_H
#pragma GCC system_header

#define SMPK_PRAGMA_(text) _Pragma(#text)
#define SMPK_MEANS_LIBC_(name) SMPK_PRAGMA_(redefine_extname name smpk_##name)
#define SMPK_MEANS_PTHREAD_H_ SMPK_MEANS_LIBC_
#define SMPK_MEANS_SEMAPHORE_H_ SMPK_MEANS_LIBC_
#define SMPK_MEANS_THREADS_H_ SMPK_MEANS_LIBC_
#define SMPK_MEANS_NONE_(name) SMPK_PRAGMA_(redefine_extname name smpk_does_not_provide_##name)
#define SMPK_MEANS_HOST_(name)

#define SMPK_CALL_(name, plain, xilkernel, native) SMPK_MEANS_##plain##_(name)
#include "../smpk_call_table.h"
#undef SMPK_CALL_

#define pthread_yield sched_yield

#endif
