/* Every glibc header starts here, so the plain names hold whichever header comes first. */
#pragma GCC system_header

#include_next <features.h>

#ifndef __ASSEMBLER__
#include "smpk_calls.h"
#endif
