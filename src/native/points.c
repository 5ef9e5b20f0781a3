/* glibc's cancellation points that have no other wrapper. Those that block are caught by the tick.
 */
#include "native.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <termios.h>

const char smpk_native_points;

#define POINT(type, name, parameters, ...)         \
    WRAPPER type name parameters                   \
    {                                              \
        smpk_wrapper_test_cancel();                \
        return NEXT_DEFINITION(name)(__VA_ARGS__); \
    }

/* clang-format off */
POINT(int, close, (int fd), fd)
POINT(int, creat, (const char *path, mode_t mode), path, mode)
POINT(int, fsync, (int fd), fd)
POINT(int, fdatasync, (int fd), fd)
POINT(int, msync, (void *start, size_t size, int flags), start, size, flags)
POINT(int, tcdrain, (int fd), fd)
POINT(int, system, (const char *command), command)
POINT(ssize_t, pread, (int fd, void *data, size_t size, off_t at), fd, data, size, at)
POINT(ssize_t, pread64, (int fd, void *data, size_t size, off_t at), fd, data, size, at)
POINT(ssize_t, pwrite, (int fd, const void *data, size_t size, off_t at), fd, data, size, at)
POINT(ssize_t, pwrite64, (int fd, const void *data, size_t size, off_t at), fd, data, size, at)
POINT(pid_t, wait, (int *status), status)
POINT(int, waitid, (idtype_t kind, id_t id, siginfo_t *info, int options), kind, id, info, options)
/* clang-format on */

#define LIST(...) __VA_ARGS__
#define OPENER(name, parameters, arguments)                                                  \
    WRAPPER int name(LIST parameters, int flags, ...)                                        \
    {                                                                                        \
        va_list list;                                                                        \
                                                                                             \
        va_start(list, flags);                                                               \
        mode_t mode = __OPEN_NEEDS_MODE(flags) ? va_arg(list, mode_t) : 0;                   \
        va_end(list);                                                                        \
        smpk_wrapper_test_cancel();                                                          \
        return smpk_native_opened(NEXT_DEFINITION(name)(LIST arguments, flags, mode), path); \
    }

OPENER(open, (const char *path), (path))
OPENER(open64, (const char *path), (path))
OPENER(openat, (int folder, const char *path), (folder, path))
OPENER(openat64, (int folder, const char *path), (folder, path))

/* Output is a point when it reaches the descriptor, which shows as a buffer that has not grown. */
static int after_output(FILE *file, size_t was_pending, int result)
{
    if (result && __fpending(file) <= was_pending && file->_fileno >= 0)
        smpk_wrapper_test_cancel();
    return result;
}

#define OUTPUT(file, name, parameters, ...)                                         \
    WRAPPER int name parameters                                                     \
    {                                                                               \
        size_t was_pending = __fpending(file);                                      \
                                                                                    \
        return after_output(file, was_pending, NEXT_DEFINITION(name)(__VA_ARGS__)); \
    }

#define PRINTER(file, name, parameters, with_list, ...)  \
    WRAPPER int name parameters;                         \
    int name parameters                                  \
    {                                                    \
        size_t was_pending = __fpending(file);           \
        va_list list;                                    \
                                                         \
        va_start(list, format);                          \
        int result = with_list(file, __VA_ARGS__, list); \
        va_end(list);                                    \
        return after_output(file, was_pending, result);  \
    }

int __vfprintf_chk(FILE *file, int level, const char *format, va_list list);

/* clang-format off */
OUTPUT(stdout, puts, (const char *text), text)
OUTPUT(file, fputs, (const char *text, FILE *file), text, file)
OUTPUT(file, fputc, (int letter, FILE *file), letter, file)
PRINTER(stdout, printf, (const char *format, ...), vfprintf, format)
PRINTER(file, fprintf, (FILE *file, const char *format, ...), vfprintf, format)
PRINTER(stdout, __printf_chk, (int level, const char *format, ...), __vfprintf_chk, level, format)
PRINTER(file, __fprintf_chk, (FILE *file, int level, const char *format, ...), __vfprintf_chk,
        level, format)
/* clang-format on */

WRAPPER size_t fwrite(const void *data, size_t size, size_t count, FILE *file)
{
    size_t was_pending = __fpending(file);
    size_t done = NEXT_DEFINITION(fwrite)(data, size, count, file);

    after_output(file, was_pending, done != 0);
    return done;
}

WRAPPER int fflush(FILE *file)
{
    bool writes = file && __fpending(file);
    int result = NEXT_DEFINITION(fflush)(file);

    if (writes)
        smpk_wrapper_test_cancel();
    return result;
}
