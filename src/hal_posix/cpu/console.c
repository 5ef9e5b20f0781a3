/* The serial port: the process's standard streams, so that it keeps order with printf. */
#include "kernel/hal.h"

#include <stdio.h>

void smpk_hal_console_write(const char *text, size_t size)
{
    /* As on a board, what is written is out, even if the program is then killed. */
    fwrite(text, 1, size, stdout);
    fflush(stdout);
}

int smpk_hal_console_read(void)
{
    int byte = getchar();

    return byte == EOF ? -1 : byte;
}
