/* Forced into a second build of the core, which then has no trace hooks at all. */
#include "kernel/core/hooks.h"

#define kernel_event(kind, p, other, detail) ((void)0)
