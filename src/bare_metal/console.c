/* The serial port. Asking and acting are one exclusive step, as any CPU may use it. */
#include "bare_metal.h"

#include <string.h>

/* An unlocked caller waits for room unlocked, so a slow line holds up no other CPU. */
void smpk_hal_console_write(const char *text, size_t size)
{
    while (size) {
        while (!smpk_serial_can_write())
            smpk_hal_relax();

        unsigned state = smpk_exclude();
        for (; size && smpk_serial_can_write(); size--)
            smpk_serial_write(*text++);
        smpk_release(state);
    }
}

int smpk_hal_console_read(void)
{
    int byte = -1;

    while (byte < 0) {
        /* A reader that is killed inside stdio has to come out of it to end. */
        while (!smpk_serial_can_read())
            if (smpk_thread_is_killed_but_held(process_self()))
                return -1;

        unsigned state = smpk_exclude();
        if (smpk_serial_can_read())
            byte = smpk_serial_read();
        smpk_release(state);
    }
    return byte;
}

void smpk_hal_print(const char *text)
{
    smpk_hal_console_write(text, strlen(text));
}

/* Firmware carries no symbols: addr2line or nm gives the name. */
const char *smpk_hal_object_name(const void *address)
{
    static char text[] = "at 0x00000000";
    uintptr_t bits = (uintptr_t)address;

    for (char *digit = &text[sizeof text - 2]; *digit != 'x'; digit--, bits >>= 4)
        *digit = "0123456789abcdef"[bits & 0xF];
    return text;
}
