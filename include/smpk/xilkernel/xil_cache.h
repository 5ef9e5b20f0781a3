/* These do nothing: CPUs that share the kernel have coherent caches, or none. */
#ifndef SMPK_XIL_XIL_CACHE_H
#define SMPK_XIL_XIL_CACHE_H
#pragma GCC system_header

#include "xil_types.h"

SMPK_XIL_EXTERN_ void Xil_ICacheEnable(void);
SMPK_XIL_EXTERN_ void Xil_ICacheDisable(void);
SMPK_XIL_EXTERN_ void Xil_ICacheInvalidate(void);
SMPK_XIL_EXTERN_ void Xil_DCacheEnable(void);
SMPK_XIL_EXTERN_ void Xil_DCacheDisable(void);
SMPK_XIL_EXTERN_ void Xil_DCacheInvalidate(void);
SMPK_XIL_EXTERN_ void Xil_DCacheFlush(void);
SMPK_XIL_EXTERN_ void Xil_ICacheInvalidateRange(UINTPTR, u32);
SMPK_XIL_EXTERN_ void Xil_DCacheInvalidateRange(UINTPTR, u32);
SMPK_XIL_EXTERN_ void Xil_DCacheFlushRange(UINTPTR, u32);

#endif
