/*
 * The places where the program's own code runs with a stream's lock held. There the thread counts
 * as inside the C library. These definitions are weak, as those of host_calls.c are.
 */
#include "calls.h"
#include "hal_posix/context/context.h"
#include "hal_posix/linux/symbols.h"

#include <stdio.h>
#include <stdlib.h>

void smpk_host_streams_link(void)
{
}

__attribute__((weak)) void flockfile(FILE *file)
{
    smpk_context_hold();
    NEXT_DEFINITION(flockfile)(file);
}

__attribute__((weak)) int ftrylockfile(FILE *file)
{
    smpk_context_hold();

    int busy = NEXT_DEFINITION(ftrylockfile)(file);
    if (busy)
        smpk_context_unhold();
    return busy;
}

__attribute__((weak)) void funlockfile(FILE *file)
{
    NEXT_DEFINITION(funlockfile)(file);
    smpk_context_unhold();
}

struct cookie {
    void *theirs;
    cookie_io_functions_t calls;
};

#define HELD(type, name, parameters, ...)                              \
    static type held_##name parameters                                 \
    {                                                                  \
        struct cookie *cookie = ours;                                  \
                                                                       \
        smpk_context_hold();                                           \
        type result = cookie->calls.name(cookie->theirs, __VA_ARGS__); \
        smpk_context_unhold_in_library();                              \
        return result;                                                 \
    }

HELD(ssize_t, read, (void *ours, char *data, size_t size), data, size)
HELD(ssize_t, write, (void *ours, const char *data, size_t size), data, size)
HELD(int, seek, (void *ours, off64_t *offset, int from), offset, from)

static int held_close(void *ours)
{
    struct cookie *cookie = ours;

    smpk_context_hold();
    int result = cookie->calls.close ? cookie->calls.close(cookie->theirs) : 0;
    free(cookie);
    smpk_context_unhold_in_library();
    return result;
}

__attribute__((weak)) FILE *fopencookie(void *theirs, const char *mode, cookie_io_functions_t calls)
{
    cookie_io_functions_t held = {calls.read ? held_read : NULL, calls.write ? held_write : NULL,
                                  calls.seek ? held_seek : NULL, held_close};
    struct cookie *cookie = calloc(1, sizeof *cookie);

    if (!cookie)
        return NULL;
    *cookie = (struct cookie){theirs, calls};

    FILE *file = NEXT_DEFINITION(fopencookie)(cookie, mode, held);
    if (!file)
        free(cookie);
    return file;
}
