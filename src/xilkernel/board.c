/* Board-support calls that have nothing to do under this kernel. An application's own win. */
#include "xil.h"

#include <mb_interface.h>
#include <platform.h>
#include <xil_cache.h>

#define NOTHING(name)           \
    REPLACEABLE void name(void) \
    {                           \
    }
#define NOTHING_IN_RANGE(name)                       \
    REPLACEABLE void name(UINTPTR address, u32 size) \
    {                                                \
        (void)address;                               \
        (void)size;                                  \
    }

NOTHING(init_platform)
NOTHING(cleanup_platform)
NOTHING(Xil_ICacheEnable)
NOTHING(Xil_ICacheDisable)
NOTHING(Xil_ICacheInvalidate)
NOTHING(Xil_DCacheEnable)
NOTHING(Xil_DCacheDisable)
NOTHING(Xil_DCacheInvalidate)
NOTHING(Xil_DCacheFlush)
NOTHING_IN_RANGE(Xil_ICacheInvalidateRange)
NOTHING_IN_RANGE(Xil_DCacheInvalidateRange)
NOTHING_IN_RANGE(Xil_DCacheFlushRange)
NOTHING(microblaze_enable_icache)
NOTHING(microblaze_enable_dcache)
NOTHING(microblaze_enable_exceptions)
NOTHING(microblaze_disable_icache)
NOTHING(microblaze_disable_dcache)
NOTHING(microblaze_disable_exceptions)
NOTHING(microblaze_invalidate_icache)
NOTHING(microblaze_invalidate_dcache)
NOTHING(microblaze_flush_dcache)
NOTHING_IN_RANGE(microblaze_invalidate_icache_range)
NOTHING_IN_RANGE(microblaze_invalidate_dcache_range)
NOTHING_IN_RANGE(microblaze_flush_dcache_range)
