/* Reports go straight to the descriptor: a thread may hold the lock of stderr's FILE. */
#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/symbols.h"
#include "run.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

static char line[1024];
static size_t length;

static void flush(void)
{
    int fd = smpk_this_run.report_fd ? smpk_this_run.report_fd : STDERR_FILENO;

    for (size_t done = 0; done < length;) {
        long written = arch_syscall(SYS_write, fd, (long)(line + done), (long)(length - done), 0);

        if (written < 0 && written != -EINTR && written != -EAGAIN)
            break;
        done += written > 0 ? (size_t)written : 0;
    }
    length = 0;
}

/* A line at a time, so that other output does not land in the middle of one. */
void smpk_hal_print(const char *text)
{
    for (; *text; text++) {
        line[length++] = *text;
        if (*text == '\n' || length == sizeof line)
            flush();
    }
}

const char *smpk_hal_object_name(const void *address)
{
    static char text[160];
    char name[128];
    size_t offset;

    if (smpk_symbol_at(address, name, sizeof name, &offset))
        snprintf(text, sizeof text, offset ? "%s+%zu" : "%s", name, offset);
    else if (smpk_hal_seeded)
        return NULL; /* an address would differ from one replay to the next */
    else
        snprintf(text, sizeof text, "%p", address);
    return text;
}
