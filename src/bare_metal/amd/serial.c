/* The serial port, on AMD's UART Lite. */
#include "bare_metal/bare_metal.h"
#include "drivers/uart.h"

bool smpk_serial_can_read(void)
{
    return uart_can_read(UART_BASE);
}

bool smpk_serial_can_write(void)
{
    return uart_can_write(UART_BASE);
}

unsigned char smpk_serial_read(void)
{
    return uart_read(UART_BASE);
}

void smpk_serial_write(char byte)
{
    uart_write(UART_BASE, byte);
}
