#include "path.h"

#include "hal_posix/linux/files.h"
#include "hal_posix/linux/symbols.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static struct claim {
    struct claim *next;
    unsigned runs; /* that have asked for this path, and so the last number tried */
    char path[];
} * claims;

static __attribute__((destructor)) void free_claims(void)
{
    for (struct claim *next; claims; claims = next) {
        next = claims->next;
        free(claims);
    }
}

static struct claim *find_claim(const char *path)
{
    struct claim *claim = claims;

    while (claim && strcmp(claim->path, path) != 0)
        claim = claim->next;
    return claim;
}

static int add_claim(const char *path)
{
    size_t size = strlen(path) + 1;
    struct claim *claim = calloc(1, sizeof *claim + size);

    if (!claim)
        return ENOMEM;
    *claim = (struct claim){.next = claims, .runs = 1};
    memcpy(claim->path, path, size);
    claims = claim;
    return 0;
}

static int fits(int length)
{
    return length < PATH_MAX ? 0 : ENAMETOOLONG;
}

/* The program may change its directory during the run, and may spell one file in two ways. */
static int make_absolute(const char *path, char absolute[PATH_MAX])
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    char folder[PATH_MAX];

    if (fits(snprintf(absolute, PATH_MAX, "%.*s.", (int)(name - path), path)))
        return ENAMETOOLONG;
    if (!NEXT_DEFINITION(realpath)(absolute, folder))
        return errno;
    return fits(snprintf(absolute, PATH_MAX, "%s/%s", folder, name));
}

static int check_writable(const char *path)
{
    /* Opening a pipe and closing it again would end its reader's input. */
    if (S_ISFIFO(host_file_mode(path, 0)))
        return (int)-arch_syscall(SYS_faccessat, AT_FDCWD, (long)path, W_OK, 0);

    int fd = host_open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC);
    if (fd >= 0)
        host_unlink(path);
    else if (fd == -EEXIST)
        fd = host_open(path, O_WRONLY | O_CREAT | O_CLOEXEC);
    if (fd < 0)
        return -fd;
    host_close(fd);
    return 0;
}

int smpk_trace_claim_path(const char *path, char claimed[PATH_MAX])
{
    int error = make_absolute(path, claimed);
    struct claim *first = error ? NULL : find_claim(claimed);
    unsigned number = first ? first->runs : 0;

    while (first && !error && find_claim(claimed)) {
        const char *extension = strrchr(first->path, '.');

        error = fits(snprintf(claimed, PATH_MAX, "%.*s.%u%s", (int)(extension - first->path),
                              first->path, ++number, extension));
    }
    if (!error)
        error = check_writable(claimed);
    if (!error)
        error = add_claim(claimed);
    if (!error && first)
        first->runs = number;
    return error;
}
