/* The serial port. */
#include "console.h"

static void write_byte(char byte)
{
    smpk_hal_console_write(&byte, 1);
}

REPLACEABLE void outbyte(char byte) __attribute__((alias("write_byte")));

void smpk_xil_write(const char *text, size_t size)
{
    /* An application that has its own outbyte expects all printing to go through it. */
    void (*volatile linked)(char) = outbyte;

    if (linked == write_byte)
        smpk_hal_console_write(text, size);
    else
        while (size--)
            outbyte(*text++);
}

REPLACEABLE void print(const char *text)
{
    smpk_xil_write(text, strlen(text));
}
