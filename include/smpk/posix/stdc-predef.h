/* gcc reads this before every file, even one that includes nothing. */
#pragma GCC system_header

#include_next <stdc-predef.h>

#ifndef __ASSEMBLER__
#include "smpk_calls.h"
#endif
