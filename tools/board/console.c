#include "console.h"

#include "machine.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

int console_waiting(int timeout_ms)
{
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    if (poll(&input, 1, timeout_ms) <= 0)
        return 0;
    int count;
    return ioctl(STDIN_FILENO, FIONREAD, &count) == 0 && count > 0 ? count : CONSOLE_ENDED;
}

uint8_t console_read(void)
{
    uint8_t byte;
    ssize_t count = read(STDIN_FILENO, &byte, 1);
    if (count != 1)
        report_error("cannot read the serial input: %s",
                     count < 0 ? strerror(errno) : "another process took it");
    return byte;
}

bool console_is_terminal(void)
{
    return isatty(STDIN_FILENO);
}

static void check_output(int result)
{
    if (result == EOF)
        report_error("cannot write the serial output: %s", strerror(errno));
}

void console_write(uint8_t byte)
{
    check_output(putchar(byte));
}

void console_flush(void)
{
    check_output(fflush(stdout));
}
