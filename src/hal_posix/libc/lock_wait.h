/*
 * A thread that is blocked on one of the host's locks keeps its CPU, which the holder may need. The
 * holder can be switched out in a callback, under flockfile, or while it initialises a C++ static.
 */
#ifndef SMPK_HAL_POSIX_LIBC_LOCK_WAIT_H
#define SMPK_HAL_POSIX_LIBC_LOCK_WAIT_H

#include "hal_posix/arch/arch.h"

/* In a signal handler: the word of the lock that the interrupted thread waits for, or 0. */
uintptr_t smpk_host_lock_awaited(const ucontext_t *context);

/* Masked, in that handler: sleeps in the kernel instead, until the word changes. */
void smpk_host_lock_sleep(const ucontext_t *context);

#endif
