/* The state of one thread, and of the kernel. */
#ifndef SMPK_XIL_SYS_STATS_H
#define SMPK_XIL_SYS_STATS_H
#pragma GCC system_header

#include "../pthread.h"

#define PROC_NEW 0
#define PROC_RUN 1
#define PROC_READY 2
#define PROC_WAIT 3
#define PROC_TIMED_WAIT 4
#define PROC_DELAY 5
#define PROC_DEAD 6

#define SCHED_HISTORY_SIZ 25

typedef struct {
    pid_t pid;
    unsigned char state;
    unsigned long aticks; /* ticks of CPU time */
    signed char priority;
} p_stat;

typedef struct {
    unsigned kernel_ticks;
    pid_t sched_history[SCHED_HISTORY_SIZ];
    int pstat_count; /* in: the length of pstats; out: how many were filled */
    p_stat *pstats;
} kstats_t;

SMPK_XIL_EXTERN_ int get_kernel_stats(kstats_t *);

#endif
