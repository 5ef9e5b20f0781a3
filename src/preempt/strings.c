/* Weak definitions in front of the string functions, whose loads and stores are accesses too. */
#include "hook.h"

#include <dlfcn.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

const char smpk_preempt_strings;

#define READS(start, size) TELL(range, start, size, ACCESS_READ, caller)
#define WRITES(start, size) TELL(range, start, size, ACCESS_WRITE, caller)

/* Found before main, since a signal handler may make the first call, and dlsym takes a lock. */
/* NOLINTBEGIN(bugprone-macro-parentheses): these are parts of declarations */
#define FUNCTION(type, name, parameters, arguments, accesses)                                \
    static type(*next_##name) parameters;                                                    \
                                                                                             \
    static __attribute__((constructor)) void find_##name(void)                               \
    {                                                                                        \
        *(void **)&next_##name = dlsym(RTLD_NEXT, #name);                                    \
    }                                                                                        \
                                                                                             \
    static __attribute__((noinline)) type slow_##name(struct caller caller, LIST parameters) \
    {                                                                                        \
        if (!next_##name)                                                                    \
            find_##name();                                                                   \
        if (watcher()) {                                                                     \
            accesses;                                                                        \
        }                                                                                    \
        return next_##name arguments;                                                        \
    }                                                                                        \
                                                                                             \
    __attribute__((weak)) type ours_##name parameters __asm__(#name);                        \
    type ours_##name parameters                                                              \
    {                                                                                        \
        if (__builtin_expect(!next_##name || watcher(), 0))                                  \
            return slow_##name(CALLER, LIST arguments);                                      \
        return next_##name arguments;                                                        \
    }

/* NOLINTEND(bugprone-macro-parentheses) */

#define LIST(...) __VA_ARGS__

/* With its terminator, if that comes within `most`. */
static size_t extent(const char *text, size_t most)
{
    size_t length = 0;

    while (length < most && ((const volatile char *)text)[length++])
        continue;
    return length;
}

static size_t whole(const char *text)
{
    return extent(text, SIZE_MAX);
}

/* Up to the first `byte`, and with it. */
static size_t searched(const void *start, int byte, size_t most)
{
    size_t length = 0;

    while (length < most &&
           ((const volatile unsigned char *)start)[length++] != (unsigned char)byte)
        continue;
    return length;
}

static size_t compared(const char *one, const char *other, size_t most)
{
    size_t length = 0;

    while (length < most && (length++, one[length - 1] == other[length - 1]) && one[length - 1])
        continue;
    return length;
}

#define COPIES(size)   \
    READS(from, size); \
    WRITES(to, size)
#define COMPARES(size) \
    READS(one, size);  \
    READS(other, size)
#define APPENDS(most)                \
    READS(to, whole(to));            \
    READS(from, extent(from, most)); \
    WRITES(to + whole(to) - 1, extent(from, most))

/* clang-format off */
FUNCTION(void *, memcpy, (void *to, const void *from, size_t size), (to, from, size), COPIES(size))
FUNCTION(void *, memmove, (void *to, const void *from, size_t size), (to, from, size), COPIES(size))
FUNCTION(void *, memset, (void *to, int byte, size_t size), (to, byte, size), WRITES(to, size))
FUNCTION(int, memcmp, (const void *one, const void *other, size_t size), (one, other, size), COMPARES(size))
FUNCTION(int, bcmp, (const void *one, const void *other, size_t size), (one, other, size), COMPARES(size))
FUNCTION(void *, memchr, (const void *start, int byte, size_t size), (start, byte, size),
         READS(start, searched(start, byte, size)))
FUNCTION(size_t, strlen, (const char *text), (text), READS(text, whole(text)))
FUNCTION(size_t, strnlen, (const char *text, size_t most), (text, most), READS(text, extent(text, most)))
FUNCTION(char *, strchr, (const char *text, int byte), (text, byte),
         READS(text, searched(text, byte, whole(text))))
FUNCTION(char *, strrchr, (const char *text, int byte), (text, byte), READS(text, whole(text)))
FUNCTION(char *, strstr, (const char *text, const char *part), (text, part),
         READS(text, whole(text)); READS(part, whole(part)))
FUNCTION(int, strcmp, (const char *one, const char *other), (one, other),
         COMPARES(compared(one, other, SIZE_MAX)))
FUNCTION(int, strncmp, (const char *one, const char *other, size_t most), (one, other, most),
         COMPARES(compared(one, other, most)))
FUNCTION(char *, strcpy, (char *to, const char *from), (to, from), COPIES(whole(from)))
FUNCTION(char *, stpcpy, (char *to, const char *from), (to, from), COPIES(whole(from)))
FUNCTION(char *, strncpy, (char *to, const char *from, size_t size), (to, from, size),
         READS(from, extent(from, size)); WRITES(to, size))
FUNCTION(char *, strcat, (char *to, const char *from), (to, from), APPENDS(SIZE_MAX))
FUNCTION(char *, strncat, (char *to, const char *from, size_t most), (to, from, most), APPENDS(most))
FUNCTION(char *, strdup, (const char *text), (text), READS(text, whole(text)))

/* What _FORTIFY_SOURCE makes of them. */
FUNCTION(void *, __memcpy_chk, (void *to, const void *from, size_t size, size_t room),
         (to, from, size, room), COPIES(size))
FUNCTION(void *, __memmove_chk, (void *to, const void *from, size_t size, size_t room),
         (to, from, size, room), COPIES(size))
FUNCTION(void *, __memset_chk, (void *to, int byte, size_t size, size_t room), (to, byte, size, room),
         WRITES(to, size))
FUNCTION(char *, __strcpy_chk, (char *to, const char *from, size_t room), (to, from, room),
         COPIES(whole(from)))
FUNCTION(char *, __strncpy_chk, (char *to, const char *from, size_t size, size_t room),
         (to, from, size, room), READS(from, extent(from, size)); WRITES(to, size))
FUNCTION(char *, __strcat_chk, (char *to, const char *from, size_t room), (to, from, room),
         APPENDS(SIZE_MAX))
/* clang-format on */

#define PRINTER(name, parameters, size, print)                                 \
    __attribute__((weak)) int ours_##name parameters __asm__(#name);           \
    int ours_##name parameters                                                 \
    {                                                                          \
        struct caller caller = CALLER;                                         \
        va_list list;                                                          \
                                                                               \
        va_start(list, format);                                                \
        int length = print;                                                    \
        va_end(list);                                                          \
        if (length >= 0)                                                       \
            WRITES(to, (size_t)length < (size) ? (size_t)length + 1 : (size)); \
        return length;                                                         \
    }

/* clang-format off */
PRINTER(sprintf, (char *to, const char *format, ...), SIZE_MAX, vsprintf(to, format, list))
PRINTER(snprintf, (char *to, size_t size, const char *format, ...), size, vsnprintf(to, size, format, list))
/* clang-format on */
