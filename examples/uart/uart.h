/* A UART driver. Receiving is driven by the interrupt; sending polls. */
#ifndef UART_H
#define UART_H

#include <stddef.h>
#include <time.h>

enum { UART_BUFFER_SIZE = 64 };

struct uart_losses {
    unsigned overruns; /* times that the device's FIFO overflowed before the handler came */
    unsigned dropped;  /* bytes that found the driver's buffer full */
};

/* Returns 0 or an error number. */
int uart_open(void);
void uart_close(void);

/* The next byte, or -1 if none comes by `until` on CLOCK_MONOTONIC. NULL waits for ever. */
int uart_read(const struct timespec *until);

void uart_write(const char *text, size_t size);
struct uart_losses uart_losses(void);

#endif
