/* Threads by pid, which is one more than the pthread_t. The idle task's is 0. */
#ifndef SMPK_XIL_SYS_PROCESS_H
#define SMPK_XIL_SYS_PROCESS_H
#pragma GCC system_header

#include "stats.h"

SMPK_XIL_EXTERN_ pid_t get_currentPID(void);
SMPK_XIL_EXTERN_ int process_status(pid_t, p_stat *);
SMPK_XIL_EXTERN_ int kill(pid_t);
SMPK_XIL_EXTERN_ int yield(void);

#endif
