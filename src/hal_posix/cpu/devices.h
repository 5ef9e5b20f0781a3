/* The simulated interrupt controller. */
#ifndef SMPK_HAL_POSIX_CPU_DEVICES_H
#define SMPK_HAL_POSIX_CPU_DEVICES_H

#include <stdbool.h>

/* Locked: forgets the lines' routes and what was raised. */
void smpk_devices_clear(void);

bool smpk_devices_in_use(void);

#endif
