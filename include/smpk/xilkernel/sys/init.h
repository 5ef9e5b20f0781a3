/* Start-up in steps. xilkernel_main is the first and the last of them. */
#ifndef SMPK_XIL_SYS_INIT_H
#define SMPK_XIL_SYS_INIT_H
#pragma GCC system_header

#include "../smpk_services.h"

SMPK_XIL_EXTERN_ void xilkernel_init(void);
SMPK_XIL_EXTERN_ int xmk_add_static_thread(void *(*)(void *), int /* priority */);
SMPK_XIL_EXTERN_ void xilkernel_start(void);

#endif
