/* The application's settings: what they mean, and how a wrong one is reported. */
#include "xil.h"

#include "kernel/services/clock.h"

#pragma weak smpk_xil_uses_priorities

bool smpk_xil_is_prio(void)
{
    /* Xilkernel has the schedparam calls only under SCHED_PRIO, so using one implies it. */
    return SETTING(sched_type, smpk_xil_uses_priorities ? SCHED_PRIO : SCHED_RR) == SCHED_PRIO;
}

int smpk_xil_lowest_priority(void)
{
    return smpk_xil_is_prio() ? (int)SETTING(n_prio, SMPK_XIL_N_PRIO_) - 1 : PRIO_HIGHEST;
}

int64_t smpk_xil_tick_ns(void)
{
    if (!GIVEN(systmr_interval))
        return NS_PER_SECOND / 100;
    return (int64_t)((uint64_t)SETTING(systmr_interval, 0) * NS_PER_SECOND /
                     (uint64_t)SETTING(systmr_clk_freq, SYSTMR_CLK_FREQ));
}

void smpk_xil_begin_refusal(const char *text)
{
    kernel_lock();
    smpk_hal_print("smpk: invalid: ");
    smpk_hal_print(text);
}

void smpk_xil_end_refusal(void)
{
    smpk_hal_print("\n");
    smpk_hal_halt(SMPK_INVALID, 1);
}

void smpk_xil_refuse(const char *why)
{
    smpk_xil_begin_refusal(why);
    smpk_xil_end_refusal();
}
