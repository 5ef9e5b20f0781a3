/* Xilkernel's first header, with the paper's processor id. */
#ifndef SMPK_XIL_XMK_H
#define SMPK_XIL_XMK_H
#pragma GCC system_header

#include <stddef.h>

SMPK_XIL_EXTERN_ void xilkernel_main(void);

SMPK_XIL_EXTERN_ unsigned smpk_cpu_id(void);
#ifndef GET_PROCESSOR_ID
#define GET_PROCESSOR_ID(variable) ((variable) = smpk_cpu_id())
#endif

#endif
