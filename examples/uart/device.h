/* The far end of a simulated UART Lite, for tests on the host. */
#ifndef DEVICE_H
#define DEVICE_H

#include <stddef.h>

void device_reset(void);

/* Puts bytes on the wire at 115,200 baud, and returns once the last has arrived. */
void device_send(const char *bytes, size_t size);

/* Waits until all that the driver has written has gone out, and returns it. */
const char *device_output(void);

#endif
