/* Forced into a second build of the core, which then has no trace hooks at all. */
#include "kernel/hal.h"

#define smpk_hal_trace(event, process, other, detail) ((void)0)
