#ifndef SMPK_XILKERNEL_CONSOLE_H
#define SMPK_XILKERNEL_CONSOLE_H

#include "xil.h"

#include <xil_printf.h>

/* Sends text as outbyte would, but in one piece where it can. */
void smpk_xil_write(const char *text, size_t size);

#endif
