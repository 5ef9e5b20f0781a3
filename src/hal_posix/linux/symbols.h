/* Names and addresses, in the program and in its shared libraries. */
#ifndef SMPK_HAL_POSIX_LINUX_SYMBOLS_H
#define SMPK_HAL_POSIX_LINUX_SYMBOLS_H

#include <stdbool.h>
#include <stddef.h>

/* Async-signal-safe, and false if the program's symbol table has no object at `address`. */
bool smpk_symbol_at(const void *address, char *name, size_t name_size, size_t *offset);

/* The same, or else from what a shared library exports. It takes the dynamic linker's lock. */
bool smpk_symbol_anywhere(const void *address, char *name, size_t name_size, size_t *offset);

/* A shared library's function, past ours or the program's of the same name. */
void *smpk_next_definition(void *_Atomic *cache, const char *name);
#define NEXT_DEFINITION(name)                                    \
    (__extension__({                                             \
        static void *_Atomic cache;                              \
        (__typeof__(name) *)smpk_next_definition(&cache, #name); \
    }))

/* smpkernel-native defines this, and the C library's names for threads. It is set as that starts.
 */
extern bool smpk_native_is_on __attribute__((weak, visibility("hidden")));
#define IS_NATIVE (&smpk_native_is_on != NULL)

/* For the port's own use of such a name. */
#define HOST_OWN(name) (IS_NATIVE ? NEXT_DEFINITION(name) : (name))

#endif
