#include "reach.h"

#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

enum { MOST_INTERPRETERS = 5 }; /* Linux follows no more */

extern const ElfW(Ehdr) __ehdr_start;

static int check_executable(const char *path)
{
    struct stat status;

    if (stat(path, &status) || access(path, X_OK))
        return errno;
    return S_ISREG(status.st_mode) ? 0 : EACCES;
}

int smpk_find_program(const char *name, char path[PATH_MAX])
{
    const char *folders = getenv("PATH") ?: "/bin:/usr/bin";
    int error = ENOENT;

    if (strchr(name, '/'))
        return snprintf(path, PATH_MAX, "%s", name) < PATH_MAX ? check_executable(path)
                                                               : ENAMETOOLONG;
    for (const char *end = folders; *name && *end; folders = end + 1) {
        end = strchrnul(folders, ':');
        snprintf(path, PATH_MAX, "%.*s%s/%s", (int)(end - folders), folders,
                 end == folders ? "." : "", name);

        int found = check_executable(path);
        if (!found)
            return 0;
        error = found == EACCES ? found : error;
    }
    return error;
}

static const char *obstacle_in_elf(int fd, const ElfW(Ehdr) * header)
{
    ElfW(Phdr) segment;

    if (header->e_ident[EI_CLASS] != __ehdr_start.e_ident[EI_CLASS] ||
        header->e_machine != __ehdr_start.e_machine)
        return "is built for another processor";
    for (int i = 0; i < header->e_phnum; i++)
        if (pread(fd, &segment, sizeof segment, (off_t)(header->e_phoff + i * sizeof segment)) ==
                sizeof segment &&
            segment.p_type == PT_INTERP)
            return NULL;
    return "is linked statically";
}

static bool is_set_id(const char *path)
{
    struct stat status;

    return !stat(path, &status) && ((status.st_mode & (S_ISUID | S_ISGID)) ||
                                    getxattr(path, "security.capability", NULL, 0) > 0);
}

const char *smpk_obstacle_to_preloading(char path[PATH_MAX])
{
    for (int depth = 0; depth < MOST_INTERPRETERS; depth++) {
        union {
            ElfW(Ehdr) header;
            char line[256];
        } start = {.line = ""};
        int fd = open(path, O_RDONLY | O_CLOEXEC);
        bool is_elf = fd >= 0 && read(fd, &start, sizeof start - 1) > 0 &&
                      !memcmp(start.line, ELFMAG, SELFMAG);
        const char *obstacle = is_elf ? obstacle_in_elf(fd, &start.header) : NULL;

        if (fd >= 0)
            close(fd);
        if (strncmp(start.line, "#!", 2) != 0)
            return is_set_id(path) ? "is set-id, or has capabilities" : obstacle;

        const char *interpreter = start.line + 2 + strspn(start.line + 2, " \t");
        snprintf(path, PATH_MAX, "%.*s", (int)strcspn(interpreter, " \t\n"), interpreter);
    }
    return NULL;
}
