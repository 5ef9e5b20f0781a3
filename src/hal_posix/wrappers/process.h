/* Linux's thread ids belong to the CPUs, so kernel threads have made-up ones. */
#ifndef SMPK_HAL_POSIX_WRAPPERS_PROCESS_H
#define SMPK_HAL_POSIX_WRAPPERS_PROCESS_H

#include "kernel/hal.h"

/* The thread whose id is the process's, as in Linux. If this is 0, it is the one at pid 0. */
extern unsigned long smpk_leader_id;

pid_t smpk_made_up_tid(const struct process_struct *p);

/* tgkill, which takes those too. */
int smpk_send_to_tid(pid_t process, pid_t thread, int number);

#endif
