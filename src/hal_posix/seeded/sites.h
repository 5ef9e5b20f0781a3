/* How often a run has been at each place in the code. */
#ifndef SMPK_HAL_POSIX_SEEDED_SITES_H
#define SMPK_HAL_POSIX_SEEDED_SITES_H

#include <stdint.h>

void smpk_sites_forget(void);

/* Counts a visit, and returns how many there have been, up to a limit. */
uint64_t smpk_sites_visit(uintptr_t site);

#endif
