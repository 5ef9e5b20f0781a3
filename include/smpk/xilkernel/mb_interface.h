/* Control of the processor. */
#ifndef SMPK_XIL_MB_INTERFACE_H
#define SMPK_XIL_MB_INTERFACE_H
#pragma GCC system_header

#include "xil_types.h"

/* These two enter and leave the critical section, for all CPUs. They do not nest. */
SMPK_XIL_EXTERN_ void microblaze_disable_interrupts(void);
SMPK_XIL_EXTERN_ void microblaze_enable_interrupts(void);

/* The rest do nothing, as in xil_cache.h. */
SMPK_XIL_EXTERN_ void microblaze_enable_icache(void);
SMPK_XIL_EXTERN_ void microblaze_enable_dcache(void);
SMPK_XIL_EXTERN_ void microblaze_enable_exceptions(void);
SMPK_XIL_EXTERN_ void microblaze_disable_icache(void);
SMPK_XIL_EXTERN_ void microblaze_disable_dcache(void);
SMPK_XIL_EXTERN_ void microblaze_disable_exceptions(void);
SMPK_XIL_EXTERN_ void microblaze_invalidate_icache(void);
SMPK_XIL_EXTERN_ void microblaze_invalidate_dcache(void);
SMPK_XIL_EXTERN_ void microblaze_flush_dcache(void);
SMPK_XIL_EXTERN_ void microblaze_invalidate_icache_range(UINTPTR, u32);
SMPK_XIL_EXTERN_ void microblaze_invalidate_dcache_range(UINTPTR, u32);
SMPK_XIL_EXTERN_ void microblaze_flush_dcache_range(UINTPTR, u32);

#endif
