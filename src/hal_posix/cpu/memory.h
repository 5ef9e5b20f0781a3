/* The kernel's allocations. Those of a run are on a list, as it may end with any of them live. */
#ifndef SMPK_HAL_POSIX_CPU_MEMORY_H
#define SMPK_HAL_POSIX_CPU_MEMORY_H

#include <stddef.h>

/* Blocks that are freed as the run ends, like those that smpk_hal_alloc gave threads. */
void *smpk_memory_for_run(size_t size);
void smpk_memory_free_run(void);

/* In the child of a fork, which may have found another thread here. */
void smpk_memory_forked(void);

#endif
