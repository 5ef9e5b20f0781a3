/* Zeroed memory that costs nothing until it is touched. */
#ifndef SMPK_HAL_POSIX_LINUX_PAGES_H
#define SMPK_HAL_POSIX_LINUX_PAGES_H

#include "calls.h"

#include <sys/mman.h>

static inline void *pages_reserve(size_t size)
{
    void *pages = mmap(NULL, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

    return pages == MAP_FAILED ? NULL : pages;
}

/* Gives the memory back, and leaves zeros there. Linux refuses if the program has locked it. */
static inline bool pages_clear(void *pages, size_t size)
{
    return arch_syscall(SYS_madvise, (long)pages, (long)size, MADV_DONTNEED, 0) == 0;
}

#endif
