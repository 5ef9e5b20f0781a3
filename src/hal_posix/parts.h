/* What the HAL's small files offer to the rest of it, beyond kernel/hal.h. */
#ifndef SMPK_HAL_POSIX_PARTS_H
#define SMPK_HAL_POSIX_PARTS_H

#include "kernel/hal.h"

/* devices.c. Locked: forgets the lines' routes and what was raised. */
void smpk_devices_clear(void);
bool smpk_devices_in_use(void);

/* memory.c. Blocks that are freed as the run ends, like those that smpk_hal_alloc gave threads. */
void *smpk_memory_for_run(size_t size);
void smpk_memory_free_run(void);

/* host_calls.c. A shared library's function, past ours or the program's of the same name. */
void *smpk_next_definition(void *_Atomic *cache, const char *name);
#define NEXT_DEFINITION(name)                                    \
    (__extension__({                                             \
        static void *_Atomic cache;                              \
        (__typeof__(name) *)smpk_next_definition(&cache, #name); \
    }))

/* These do nothing, but a call makes the linker take their files even if a sanitizer is there. */
void smpk_host_calls_link(void);
void smpk_host_streams_link(void);

/* symbols.c. Async-signal-safe, and false if the symbol table has no object at `address`. */
bool smpk_symbol_at(const void *address, char *name, size_t name_size, size_t *offset);

#endif
