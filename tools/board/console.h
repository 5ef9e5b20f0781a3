/* The host's end of the serial line. */
#ifndef CONSOLE_H
#define CONSOLE_H

#include <stdbool.h>
#include <stdint.h>

#define CONSOLE_ENDED (-1)

/* How many bytes stdin holds, without taking any; CONSOLE_ENDED if it never will hold one. */
int console_waiting(int timeout_ms);
/* Takes one of the bytes that console_waiting counted. */
uint8_t console_read(void);
bool console_is_terminal(void);

void console_write(uint8_t byte);
void console_flush(void);

#endif
