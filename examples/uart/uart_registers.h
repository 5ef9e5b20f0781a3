/*
 * The registers of a UART Lite. On a board these two functions are a volatile load and store; in
 * the test they belong to the simulated device.
 */
#ifndef UART_REGISTERS_H
#define UART_REGISTERS_H

#include <stdint.h>

enum uart_register { UART_RX = 0x0, UART_TX = 0x4, UART_STATUS = 0x8, UART_CONTROL = 0xC };

enum {
    UART_IRQ = 2,
    UART_FIFO_SIZE = 16,
    UART_STATUS_RX_VALID = 0x01,
    UART_STATUS_TX_FULL = 0x08,
    UART_STATUS_OVERRUN = 0x20, /* reading the status clears it */
    UART_CONTROL_INTERRUPTS = 0x10,
};

uint32_t uart_register_read(enum uart_register which);
void uart_register_write(enum uart_register which, uint32_t value);

#endif
