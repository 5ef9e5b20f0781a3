/*
 * Starting a program. Under smpk-run it is on the kernel too, even if it is given a new
 * environment, and one that preloading cannot reach is named. All this may run in the child of a
 * fork.
 */
#include "native.h"
#include "reach.h"

#include <alloca.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

enum { MOST_KEPT = 16 };

static char *kept[MOST_KEPT];
static size_t kept_count; /* 0 unless this is the preloaded library */

static bool starts_with(const char *text, const char *start)
{
    return !strncmp(text, start, strlen(start));
}

void smpk_native_keep_variables(void)
{
    for (char **entry = environ; *entry && kept_count < MOST_KEPT; entry++)
        if (starts_with(*entry, "SMPK_") || starts_with(*entry, "LD_PRELOAD="))
            kept[kept_count++] = strdup(*entry); /* a program may write its title over them */
}

static size_t length_of(char *const *list)
{
    size_t length = 0;

    while (list && list[length])
        length++;
    return length;
}

static bool has_variable(char *const *list, const char *entry)
{
    for (; list && *list; list++)
        if (!strncmp(*list, entry, strcspn(entry, "=") + 1))
            return true;
    return false;
}

static __attribute__((noinline)) void warn_if_out_of_reach(const char *name, bool is_searched)
{
    char path[PATH_MAX];

    if ((!is_searched && !strchr(name, '/')) || smpk_find_program(name, path))
        return;

    const char *obstacle = smpk_obstacle_to_preloading(path);
    if (obstacle)
        dprintf(STDERR_FILENO, "smpk: warning: %s %s, so it has the host's threads\n", path,
                obstacle);
}

static char *const *prepare(const char *name, bool is_searched, char *const *given, char **room)
{
    size_t length = 0;

    if (!kept_count)
        return given;
    warn_if_out_of_reach(name, is_searched);
    if (has_variable(given, "LD_PRELOAD="))
        return given;
    for (; given && given[length]; length++)
        room[length] = given[length];
    for (size_t i = 0; i < kept_count; i++)
        if (kept[i] && !has_variable(given, kept[i]))
            room[length++] = kept[i];
    room[length] = NULL;
    return room;
}

#define PREPARE(name, is_searched, given) \
    prepare(name, is_searched, given, alloca((length_of(given) + MOST_KEPT + 1) * sizeof(char *)))

/* An alarm outlasts exec, so Linux must have it. */
static int exec_with_alarm(__typeof__(execve) *exec, const char *path, char *const arguments[],
                           char *const variables[])
{
    struct itimerval alarm = {0};

    if (smpk_native_is_thread())
        getitimer(ITIMER_REAL, &alarm);
    if (!timerisset(&alarm.it_value))
        return exec(path, arguments, variables);
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
    NEXT_DEFINITION(setitimer)(ITIMER_REAL, &alarm, NULL);
    exec(path, arguments, variables);

    int error = errno;
    NEXT_DEFINITION(getitimer)(ITIMER_REAL, &alarm);
    setitimer(ITIMER_REAL, &alarm, NULL);
    return errno_result(error);
}

#define EXEC(name, plain, listed, is_searched)                                           \
    WRAPPER int name(const char *path, char *const arguments[], char *const variables[]) \
    {                                                                                    \
        char *const *prepared = PREPARE(path, is_searched, variables);                   \
                                                                                         \
        return exec_with_alarm(NEXT_DEFINITION(name), path, arguments, prepared);        \
    }                                                                                    \
                                                                                         \
    WRAPPER int plain(const char *path, char *const arguments[])                         \
    {                                                                                    \
        return name(path, arguments, environ);                                           \
    }                                                                                    \
                                                                                         \
    WRAPPER int listed(const char *path, const char *first, ...)                         \
    {                                                                                    \
        va_list list;                                                                    \
                                                                                         \
        va_start(list, first);                                                           \
        int result = exec_listed(name, path, first, list, false);                        \
        va_end(list);                                                                    \
        return result;                                                                   \
    }

static int exec_listed(__typeof__(execve) *exec, const char *path, const char *first, va_list list,
                       bool has_variables)
{
    size_t count = 1;
    va_list copy;

    va_copy(copy, list);
    while (va_arg(copy, char *))
        count++;
    va_end(copy);

    char **arguments = alloca((count + 1) * sizeof *arguments);
    arguments[0] = (char *)first;
    for (size_t i = 1; i <= count; i++)
        arguments[i] = va_arg(list, char *);
    return exec(path, arguments, has_variables ? va_arg(list, char **) : environ);
}

EXEC(execve, execv, execl, false)
EXEC(execvpe, execvp, execlp, true)

WRAPPER int execle(const char *path, const char *first, ...)
{
    va_list list;

    va_start(list, first);
    int result = exec_listed(execve, path, first, list, true);
    va_end(list);
    return result;
}

#define SPAWN(name, is_searched)                                                                \
    WRAPPER int name(pid_t *child, const char *path, const posix_spawn_file_actions_t *actions, \
                     const posix_spawnattr_t *attr, char *const arguments[],                    \
                     char *const variables[])                                                   \
    {                                                                                           \
        char *const *prepared = PREPARE(path, is_searched, variables);                          \
                                                                                                \
        return NEXT_DEFINITION(name)(child, path, actions, attr, arguments, prepared);          \
    }

SPAWN(posix_spawn, false)
SPAWN(posix_spawnp, true)
