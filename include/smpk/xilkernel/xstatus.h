/* What a driver returns. */
#ifndef SMPK_XIL_XSTATUS_H
#define SMPK_XIL_XSTATUS_H
#pragma GCC system_header

#include "xil_types.h"

typedef s32 XStatus;

#ifndef XST_SUCCESS
#define XST_SUCCESS 0L
#endif
#ifndef XST_FAILURE
#define XST_FAILURE 1L
#endif

#endif
