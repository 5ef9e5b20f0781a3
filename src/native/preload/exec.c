/*
 * Under smpk-run, a program that is started in turn is on the kernel too, even if it is given a new
 * environment. One that preloading cannot reach is named. All this may run in the child of a fork.
 */
#include "hal_posix/linux/symbols.h"
#include "reach.h"

#include <alloca.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { MOST_KEPT = 16 };

static char *kept[MOST_KEPT];
static size_t kept_count;

static bool starts_with(const char *text, const char *start)
{
    return !strncmp(text, start, strlen(start));
}

static __attribute__((constructor)) void keep_variables(void)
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

#define EXEC(name, plain, listed, is_searched)                                   \
    int name(const char *path, char *const arguments[], char *const variables[]) \
    {                                                                            \
        char *const *prepared = PREPARE(path, is_searched, variables);           \
                                                                                 \
        return NEXT_DEFINITION(name)(path, arguments, prepared);                 \
    }                                                                            \
                                                                                 \
    int plain(const char *path, char *const arguments[])                         \
    {                                                                            \
        return name(path, arguments, environ);                                   \
    }                                                                            \
                                                                                 \
    int listed(const char *path, const char *first, ...)                         \
    {                                                                            \
        va_list list;                                                            \
                                                                                 \
        va_start(list, first);                                                   \
        int result = exec_listed(name, path, first, list, false);                \
        va_end(list);                                                            \
        return result;                                                           \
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

int execle(const char *path, const char *first, ...)
{
    va_list list;

    va_start(list, first);
    int result = exec_listed(execve, path, first, list, true);
    va_end(list);
    return result;
}

#define SPAWN(name, is_searched)                                                              \
    int name(pid_t *child, const char *path, const posix_spawn_file_actions_t *actions,       \
             const posix_spawnattr_t *attr, char *const arguments[], char *const variables[]) \
    {                                                                                         \
        char *const *prepared = PREPARE(path, is_searched, variables);                        \
                                                                                              \
        return NEXT_DEFINITION(name)(child, path, actions, attr, arguments, prepared);        \
    }

SPAWN(posix_spawn, false)
SPAWN(posix_spawnp, true)
