/* struct sigevent points to thread attributes, and those must be Xilkernel's. */
#pragma GCC system_header

#include "../../smpk_types.h"
#define __have_pthread_attr_t 1

#include_next <bits/types/sigevent_t.h>
