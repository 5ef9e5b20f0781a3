/*
 * How each kind of blocking call waits. A wrapper and the tick both come here, under a hold, with a
 * thread for which smpk_host_may_wait holds. Each gives the call's result, or minus an errno.
 */
#ifndef SMPK_HAL_POSIX_WAITS_BLOCKING_H
#define SMPK_HAL_POSIX_WAITS_BLOCKING_H

#include "wait.h"

/* A call that waits for its first argument, a descriptor, to be ready for `events`. */
long smpk_blocking_transfer(const struct host_call *call, short events);

/* Gives 0 once one of the descriptors may be ready, which there need not be any of. */
long smpk_blocking_poll(const char *name, struct pollfd *fds, nfds_t count, int64_t deadline);

/* The same for a caller that cannot give up its CPU, which needs no hold. */
long smpk_blocking_poll_here(struct pollfd *fds, nfds_t count, int64_t ns);

/* FUTEX_WAIT or FUTEX_WAIT_BITSET. `kind` says what may interrupt it. */
long smpk_blocking_futex(const struct host_call *call, enum host_wait_kind kind);

long smpk_blocking_other(const struct host_call *call, bool is_restartable);

/* A sleep by the host's clock, which in seeded mode takes virtual time too. */
long smpk_blocking_sleep(const char *name, int64_t ns);

/* The name of a system call that may block and that a helper can make, or NULL. */
const char *smpk_blocking_name(long number);

/* Any of those, by its number. */
long smpk_blocking_syscall(const struct host_call *call, bool is_restartable);

#endif
