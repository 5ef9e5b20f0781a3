/* Where glibc defines the thread types, for <sys/types.h>, <signal.h> and others. */
#pragma GCC system_header

#include "../smpk_types.h"
