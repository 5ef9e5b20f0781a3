/* Notices a thread that keeps the one host thread of seeded mode from all the others. */
#ifndef SMPK_HAL_POSIX_SEEDED_WATCHDOG_H
#define SMPK_HAL_POSIX_SEEDED_WATCHDOG_H

#include <stdbool.h>
#include <stdint.h>

/* Around any number of runs on the calling host thread, or in processes that it forks. */
void smpk_watchdog_install(void);
void smpk_watchdog_uninstall(void);

/* As a run begins. Returns 0 or an errno. */
int smpk_watchdog_start(void);

/* The machine's remind. */
void smpk_watchdog_remind(int64_t ns);

/* Whether it ended the last run. */
bool smpk_watchdog_has_bitten(void);

#endif
