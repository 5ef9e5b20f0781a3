/* smpk_fail, by itself because it links newlib's formatting. */
#include "bare_metal.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void smpk_fail(const char *format, ...)
{
    static char message[512]; /* too much for a small stack; the critical section guards it */
    va_list args;

    smpk_critical_enter();
    va_start(args, format);
    int length = vsnprintf(message, sizeof message, format, args);
    va_end(args);
    if (length >= (int)sizeof message)
        memcpy(message + sizeof message - 4, "...", 4);
    smpk_report_failure(smpk_kernel_lock(), message);
}
