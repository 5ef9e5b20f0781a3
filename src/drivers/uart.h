/* AMD's UART Lite. Reading an empty FIFO or writing a full one is a bus error, so ask first. */
#ifndef SMPK_DRIVERS_UART_H
#define SMPK_DRIVERS_UART_H

#include "registers.h"

enum { UART_RECEIVE = 0, UART_TRANSMIT = 4, UART_STATUS = 8, UART_CONTROL = 0xC };
enum { UART_HAS_DATA = 0x1, UART_TRANSMIT_FULL = 0x8, UART_INTERRUPTS = 0x10 };

static inline bool uart_can_read(uintptr_t base)
{
    return DEVICE_REGISTER(base, UART_STATUS) & UART_HAS_DATA;
}

static inline bool uart_can_write(uintptr_t base)
{
    return !(DEVICE_REGISTER(base, UART_STATUS) & UART_TRANSMIT_FULL);
}

static inline unsigned char uart_read(uintptr_t base)
{
    return (unsigned char)DEVICE_REGISTER(base, UART_RECEIVE);
}

static inline void uart_write(uintptr_t base, char byte)
{
    DEVICE_REGISTER(base, UART_TRANSMIT) = (unsigned char)byte;
}

#endif
