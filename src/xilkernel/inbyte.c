#include "console.h"

REPLACEABLE char inbyte(void)
{
    return (char)smpk_hal_console_read();
}
