/* Linked only into an application that gives a setting: smpk_settings.h refers to it. */
#include "xil.h"

static void check(const char *name, const long *given, unsigned long least, unsigned long most)
{
    if (!given || (*given >= (long)least && *given <= (long)most))
        return;
    smpk_xil_begin_refusal(name);
    smpk_hal_print(*given < 0 ? "=-" : "=");
    smpk_print_number(*given < 0 ? -(unsigned long)*given : (unsigned long)*given);
    smpk_hal_print(": it must be from ");
    smpk_print_number(least);
    smpk_hal_print(" to ");
    smpk_print_number(most);
    smpk_xil_end_refusal();
}

void smpk_xil_check_settings(void)
{
    long policy = SETTING(sched_type, SCHED_RR);
    unsigned long frequency = (unsigned long)SETTING(systmr_clk_freq, SYSTMR_CLK_FREQ);

    if (policy != SCHED_RR && policy != SCHED_PRIO)
        smpk_xil_refuse("SCHED_TYPE must be SCHED_RR or SCHED_PRIO");
    /* The kernel's top priority is kept for threads that are being killed. */
    check("N_PRIO", GIVEN(n_prio), 1, PRIORITY_MAX - PRIORITY_MIN);
    check("MAX_PTHREADS", GIVEN(max_pthreads), 2, INT32_MAX);
    check("PTHREAD_STACK_SIZE", GIVEN(pthread_stack_size), 0, INT32_MAX);
    check("MAX_PTHREAD_MUTEX", GIVEN(max_pthread_mutex), 0, TABLE_SIZE);
    check("MAX_SEM", GIVEN(max_sem), 0, TABLE_SIZE);
    check("NUM_MSGQS", GIVEN(num_msgqs), 0, SMALL_TABLE_SIZE);
    check("MSGQ_CAPACITY", GIVEN(msgq_capacity), 1, UINT16_MAX);
    check("MAX_BUFS", GIVEN(max_bufs), 0, SMALL_TABLE_SIZE);
    check("SYSTMR_CLK_FREQ", GIVEN(systmr_clk_freq), 10000, INT32_MAX);
    check("SYSTMR_INTERVAL", GIVEN(systmr_interval), frequency / 10000, frequency);
}
