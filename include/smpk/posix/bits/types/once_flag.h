/* Where a glibc with C23's call_once in <stdlib.h> defines these. Its own flag is too small. */
#ifndef SMPK_POSIX_ONCE_FLAG_H
#define SMPK_POSIX_ONCE_FLAG_H
#pragma GCC system_header

#include "../../../threads.h"

typedef smpk_once_flag once_flag;
#define ONCE_FLAG_INIT SMPK_ONCE_FLAG_INIT

#endif
