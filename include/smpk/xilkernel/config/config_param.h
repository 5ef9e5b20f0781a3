/* The settings that the application has left out. See docs/xilkernel.md. */
#ifndef SMPK_XIL_CONFIG_CONFIG_PARAM_H
#define SMPK_XIL_CONFIG_CONFIG_PARAM_H
#pragma GCC system_header

#define SMPK_XIL_SETTING_(name) smpk_xil_late_##name
#include "../smpk_settings.h"
#undef SMPK_XIL_SETTING_

#ifndef SCHED_TYPE
#define SCHED_TYPE SCHED_RR
#endif
#define SMPK_XIL_N_PRIO_ 32
#if SCHED_TYPE == SCHED_RR
#undef N_PRIO
#define N_PRIO 1
#elif !defined(N_PRIO)
#define N_PRIO SMPK_XIL_N_PRIO_
#endif
#define PRIO_HIGHEST 0
#define PRIO_LOWEST (N_PRIO - 1)

#ifndef MAX_PTHREADS
#define MAX_PTHREADS 128
#endif
#ifndef PTHREAD_STACK_SIZE
#define PTHREAD_STACK_SIZE 1000
#endif
#ifndef MAX_PTHREAD_MUTEX
#define MAX_PTHREAD_MUTEX 128
#endif
#ifndef MAX_SEM
#define MAX_SEM 128
#endif
#ifndef NUM_MSGQS
#define NUM_MSGQS 32
#endif
#ifndef MSGQ_CAPACITY
#define MSGQ_CAPACITY 10
#endif
#ifndef MAX_BUFS
#define MAX_BUFS 32
#endif
#ifndef SYSTMR_CLK_FREQ
#define SYSTMR_CLK_FREQ 100000000
#endif
#ifndef SYSTMR_CLK_FREQ_KHZ
#define SYSTMR_CLK_FREQ_KHZ (SYSTMR_CLK_FREQ / 1000)
#endif
#ifndef SYSTMR_INTERVAL
#define SYSTMR_INTERVAL (SYSTMR_CLK_FREQ / 100)
#endif

/* Queues and timers never run out. These are for programs that size their own arrays. */
#ifndef MAX_PROCESS_CONTEXTS
#define MAX_PROCESS_CONTEXTS MAX_PTHREADS
#endif
#ifndef MAX_READYQ
#define MAX_READYQ MAX_PTHREADS
#endif
#ifndef MAX_PTHREAD_MUTEX_WAITQ
#define MAX_PTHREAD_MUTEX_WAITQ MAX_PTHREADS
#endif
#ifndef MAX_SEM_WAITQ
#define MAX_SEM_WAITQ MAX_PTHREADS
#endif
#ifndef MAX_TMRS
#define MAX_TMRS MAX_PTHREADS
#endif

/* Every service is always there. */
#ifndef CONFIG_PTHREAD_SUPPORT
#define CONFIG_PTHREAD_SUPPORT 1
#endif
#ifndef CONFIG_SCHED
#define CONFIG_SCHED 1
#endif
#ifndef CONFIG_PTHREAD_MUTEX
#define CONFIG_PTHREAD_MUTEX 1
#endif
#ifndef CONFIG_SEMA
#define CONFIG_SEMA 1
#endif
#ifndef CONFIG_NAMED_SEMA
#define CONFIG_NAMED_SEMA 1
#endif
#ifndef CONFIG_MSGQ
#define CONFIG_MSGQ 1
#endif
#ifndef CONFIG_SHM
#define CONFIG_SHM 1
#endif
#ifndef CONFIG_BUFMALLOC
#define CONFIG_BUFMALLOC 1
#endif
#ifndef CONFIG_TIME
#define CONFIG_TIME 1
#endif
#ifndef CONFIG_KILL
#define CONFIG_KILL 1
#endif
#ifndef CONFIG_YIELD
#define CONFIG_YIELD 1
#endif
#ifndef CONFIG_STATS
#define CONFIG_STATS 1
#endif

#endif
