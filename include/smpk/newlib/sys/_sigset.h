/* Wide enough for real-time signals. */
#ifndef _SYS__SIGSET_H_
#define _SYS__SIGSET_H_
#pragma GCC system_header

typedef unsigned long long __sigset_t;

#endif
