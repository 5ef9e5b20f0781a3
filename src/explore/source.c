#include "source.h"

#include "hal_posix/linux/files.h"
#include "hal_posix/linux/symbols.h"
#include "schedule.h"

#include <dlfcn.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <link.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>

static const struct link_map *module_of(const struct source_place *place)
{
    struct link_map *module = NULL;
    Dl_info info;

    return dladdr1((void *)place->return_address, &info, (void **)&module, RTLD_DL_LINKMAP) ? module
                                                                                            : NULL;
}

/* Inside the call, since what follows it may belong to another line. */
static uintptr_t offset_in(const struct link_map *module, const struct source_place *place)
{
    return place->return_address - 1 - module->l_addr;
}

static bool is_kernel_file(const char *path)
{
    return !strncmp(path, __FILE__, sizeof __FILE__ - sizeof "explore/source.c");
}

/* `line` is "file:number", perhaps with a remark after it, or has a '?' for either part. */
static void describe(struct source_place *place, const char *function, char *line)
{
    char *number = strrchr(line, ':');
    bool has_line = number && line[0] != '?' && number[1] != '?' && number[1] != '0';

    if (!strncmp(function, "smpk_", strlen("smpk_")) || is_kernel_file(line)) {
        place->kind = PLACE_KERNEL;
    } else if (has_line) {
        number[strcspn(number, " ")] = '\0';
        place->kind =
            strstr(line, "/include/") && strstr(line, "/c++/") ? PLACE_IN_STD : PLACE_WITH_LINE;
        snprintf(place->text, sizeof place->text, "%.180s, in %.64s", line, function);
    } else if (function[0] != '?') {
        snprintf(place->text, sizeof place->text, "%.200s (build with -g for the line)", function);
    }
}

/* The addresses are in `report`, and the answers, if any, go to `output`. */
static void ask_addr2line(const struct link_map *module, const struct capture *files)
{
    char program[PATH_MAX] = "";
    char *arguments[] = {"addr2line", "-Cfiae", *module->l_name ? module->l_name : program, NULL};
    posix_spawn_file_actions_t actions;
    pid_t child;

    arch_syscall(SYS_readlinkat, AT_FDCWD, (long)"/proc/self/exe", (long)program, PATH_MAX - 1);
    host_seek(files->report, 0, SEEK_SET);
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, files->report, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, files->output, STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);

    /* With no environment, it is not preloaded and explored in its turn. */
    int error =
        HOST_OWN(posix_spawnp)(&child, arguments[0], &actions, NULL, arguments, (char *[]){NULL});
    posix_spawn_file_actions_destroy(&actions);
    if (!error)
        smpk_reap(child);
}

/* Of a line that is too long, as a C++ name may be, the start is kept. */
static bool read_line(int fd, off_t *at, char line[PATH_MAX])
{
    size_t length = 0;
    char byte = '\0';

    while (host_read_at(fd, &byte, 1, (*at)++) == 1 && byte != '\n')
        if (length < PATH_MAX - 1)
            line[length++] = byte;
    line[length] = '\0';
    return byte == '\n';
}

/* An answer is the address, and then a function and a line for each level of inlining. */
static bool read_answer(int fd, off_t *at, struct source_place *place)
{
    char function[PATH_MAX], line[PATH_MAX], first = '0';

    if (!read_line(fd, at, line))
        return false;
    for (bool is_wanted = true; host_read_at(fd, &first, 1, *at) == 1 && first != '0' &&
                                read_line(fd, at, function) && read_line(fd, at, line);
         is_wanted = place->kind == PLACE_IN_STD)
        if (is_wanted)
            describe(place, function, line);
    return true;
}

static void describe_module(const struct link_map *module, struct source_place *places,
                            size_t count)
{
    struct capture files;
    off_t at = 0;

    if (!smpk_capture_open(&files)) {
        for (size_t i = 0; i < count; i++)
            if (module_of(&places[i]) == module)
                dprintf(files.report, "%#" PRIxPTR "\n", offset_in(module, &places[i]));
        ask_addr2line(module, &files);
    }
    for (struct source_place *place = places; place < places + count; place++) {
        char function[PATH_MAX];
        size_t offset;

        if (module_of(place) != module)
            continue;
        place->kind = PLACE_WITHOUT_LINE;
        snprintf(place->text, sizeof place->text, "%.200s+%#" PRIxPTR,
                 *module->l_name ? module->l_name : program_invocation_short_name,
                 offset_in(module, place));
        if (!read_answer(files.output, &at, place) &&
            smpk_symbol_at((char *)place->return_address - 1, function, PATH_MAX, &offset))
            describe(place, function, (char[]){"?"});
    }
    smpk_capture_close(&files);
}

void smpk_source_describe(struct source_place *places, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const struct link_map *module = module_of(&places[i]);

        if (module && places[i].kind == PLACE_UNSEEN)
            describe_module(module, places + i, count - i);
    }
}
