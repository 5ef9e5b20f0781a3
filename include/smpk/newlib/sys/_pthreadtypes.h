/* Where newlib defines the thread types. A module that gives the plain names has its own. */
#pragma GCC system_header

#if __has_include(<smpk_types.h>)
#include <smpk_types.h>
#include <sys/sched.h>
#else
#include_next <sys/_pthreadtypes.h>
#endif
