/* The application's own os_config.h, if one is later on the include path, then the defaults. */
#pragma GCC system_header

#if __has_include_next(<os_config.h>)
#include_next <os_config.h>
#endif

#ifndef SMPK_XIL_SETTING_
#include "config/config_param.h"
#endif
