/* The serial port. Asking and acting are one exclusive step, as any CPU may use it. */
#include "drivers/uart.h"
#include "port.h"

#include <string.h>

/* An unlocked caller waits for room unlocked, so a slow line holds up no other CPU. */
void smpk_hal_console_write(const char *text, size_t size)
{
    while (size) {
        while (!uart_can_write(UART_BASE))
            smpk_hal_relax();

        unsigned state = smpk_exclude();
        for (; size && uart_can_write(UART_BASE); size--)
            uart_write(UART_BASE, *text++);
        smpk_release(state);
    }
}

int smpk_hal_console_read(void)
{
    const volatile struct process_struct *self = process_self();
    int byte = -1;

    while (byte < 0) {
        /* A reader that is killed inside stdio has to come out of it to end. */
        while (!uart_can_read(UART_BASE))
            if (self->killed && self->exit_holds)
                return -1;

        unsigned state = smpk_exclude();
        if (uart_can_read(UART_BASE))
            byte = uart_read(UART_BASE);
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
