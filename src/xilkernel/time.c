/* Xilkernel's clock counts from xilkernel_start, whatever the kernel's own tick. */
#include "xil.h"

#include "kernel/services/clock.h"

#include <sleep.h>

static uint64_t uptime_ns(void)
{
    kernel_checkpoint();
    return smpk_xil_started && !smpk_xil_has_ended()
               ? (uint64_t)(smpk_hal_now() - smpk_xil_start_time)
               : 0;
}

unsigned xget_clock_ticks(void)
{
    return (unsigned)(uptime_ns() / (uint64_t)smpk_xil_tick_ns());
}

REPLACEABLE time_t time(time_t *now)
{
    time_t seconds = (time_t)(uptime_ns() / NS_PER_SECOND);

    if (now)
        *now = seconds;
    return seconds;
}

struct deadline smpk_xil_deadline(unsigned ms)
{
    int64_t ns = (int64_t)ms * (NS_PER_SECOND / 1000);

    return smpk_deadline_after(ns > smpk_xil_tick_ns() ? ns : smpk_xil_tick_ns());
}

unsigned sys_sleep(unsigned ms)
{
    struct deadline deadline = smpk_xil_deadline(ms);

    smpk_sleep_until(&deadline);
    return 0;
}

REPLACEABLE unsigned sleep(unsigned ms)
{
    return sys_sleep(ms);
}

/* Xilkernel has neither of these, so the names are free for an application to take. */

REPLACEABLE int usleep(useconds_t microseconds)
{
    return smpk_usleep(microseconds);
}

REPLACEABLE clock_t clock(void)
{
    return smpk_clock();
}
