/* The serial port: on the host, the standard streams. */
#ifndef SMPK_XIL_XIL_PRINTF_H
#define SMPK_XIL_XIL_PRINTF_H
#pragma GCC system_header

#include <stdarg.h>
#include <string.h>

#include "xil_types.h"
#include "xmk.h"
#include <xparameters.h>

SMPK_XIL_EXTERN_ void xil_printf(const char *, ...);
SMPK_XIL_EXTERN_ void print(const char *);
SMPK_XIL_EXTERN_ void outbyte(char);
SMPK_XIL_EXTERN_ char inbyte(void);

#endif
