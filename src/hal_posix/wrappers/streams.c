/*
 * Streams. Where the program's own code runs with a stream's lock held, the thread counts as inside
 * the C library. A read that is going to block has the tick come at once, to find it blocked.
 */
#include "wrapper.h"

#include "hal_posix/cpu/run.h"
#include "hal_posix/waits/caught.h"

#include <stdio.h>
#include <stdlib.h>

const char smpk_stream_wrappers;

static void before_reading(FILE *file)
{
    if (file->_IO_read_ptr >= file->_IO_read_end && in_kernel_thread() && file->_fileno >= 0 &&
        !host_poll(&(struct pollfd){file->_fileno, POLLIN, 0}, 1)) {
        smpk_context_hold();
        smpk_this_run.machine->remind(TIME_TO_BLOCK_NS);
        smpk_context_unhold_in_library();
    }
}

#define READER(type, name, parameters, ...)               \
    WRAPPER type name parameters;                         \
    type name parameters                                  \
    {                                                     \
        before_reading(file);                             \
        if (!smpk_port_hooks.heard_from_host)             \
            return NEXT_DEFINITION(name)(__VA_ARGS__);    \
                                                          \
        type result = NEXT_DEFINITION(name)(__VA_ARGS__); \
        CALL_HOOK(heard_from_host);                       \
        return result;                                    \
    }

/* clang-format off */
READER(char *, fgets, (char *text, int size, FILE *file), text, size, file)
READER(char *, __fgets_chk, (char *text, size_t room, int size, FILE *file), text, room, size, file)
READER(size_t, fread, (void *data, size_t size, size_t count, FILE *file), data, size, count, file)
READER(ssize_t, getdelim, (char **text, size_t *size, int end, FILE *file), text, size, end, file)
READER(ssize_t, __getdelim, (char **text, size_t *size, int end, FILE *file), text, size, end, file)
READER(int, fgetc, (FILE *file), file)
READER(int, getc, (FILE *file), file)
/* clang-format on */

WRAPPER void flockfile(FILE *file)
{
    smpk_context_hold();
    smpk_hal_current->may_own_locks = true;
    NEXT_DEFINITION(flockfile)(file);
}

WRAPPER int ftrylockfile(FILE *file)
{
    smpk_context_hold();
    smpk_hal_current->may_own_locks = true;

    int busy = NEXT_DEFINITION(ftrylockfile)(file);
    if (busy)
        smpk_context_unhold();
    return busy;
}

WRAPPER void funlockfile(FILE *file)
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
        smpk_hal_current->may_own_locks = true;                        \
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

WRAPPER FILE *fopencookie(void *theirs, const char *mode, cookie_io_functions_t calls)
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
