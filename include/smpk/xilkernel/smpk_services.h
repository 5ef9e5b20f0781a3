/* What Xilkernel's kernel-side headers expose, and applications have come to expect. */
#ifndef SMPK_XIL_SERVICES_H
#define SMPK_XIL_SERVICES_H
#pragma GCC system_header

#include "semaphore.h"
#include "sys/bufmalloc.h"
#include "sys/msg.h"
#include "sys/shm.h"
#include "sys/stats.h"

#endif
