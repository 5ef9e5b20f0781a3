/* The application's settings: which policy they mean, and whether they are within our limits. */
#include "xil.h"

#include "kernel/clock.h"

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

static void begin_report(const char *text)
{
    kernel_lock();
    smpk_hal_print("smpk: invalid: ");
    smpk_hal_print(text);
}

static _Noreturn void end_report(void)
{
    smpk_hal_print("\n");
    smpk_hal_halt(SMPK_INVALID, 1);
}

void smpk_xil_refuse(const char *why)
{
    begin_report(why);
    end_report();
}

static void check(const char *name, const long *given, unsigned long least, unsigned long most)
{
    if (!given || (*given >= (long)least && *given <= (long)most))
        return;
    begin_report(name);
    smpk_hal_print(*given < 0 ? "=-" : "=");
    smpk_print_number(*given < 0 ? -(unsigned long)*given : (unsigned long)*given);
    smpk_hal_print(": it must be from ");
    smpk_print_number(least);
    smpk_hal_print(" to ");
    smpk_print_number(most);
    end_report();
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
