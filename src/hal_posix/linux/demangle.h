/* From the linker's name for something to the source's. __cxa_demangle would need the heap. */
#ifndef SMPK_HAL_POSIX_LINUX_DEMANGLE_H
#define SMPK_HAL_POSIX_LINUX_DEMANGLE_H

#include <stddef.h>

/* Async-signal-safe. It leaves out parameters and template arguments, and cuts the name to fit. */
void smpk_demangle(const char *symbol, char *name, size_t size);

#endif
