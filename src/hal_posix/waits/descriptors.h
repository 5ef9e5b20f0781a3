/*
 * A descriptor is inside if only this process can make it ready: a pipe, socket pair or eventfd
 * that it has made and has given to no child. A wait for one can be repeated from a seed, or be a
 * deadlock.
 */
#ifndef SMPK_HAL_POSIX_WAITS_DESCRIPTORS_H
#define SMPK_HAL_POSIX_WAITS_DESCRIPTORS_H

#include "hal_posix/linux/files.h"

/* After the call that made it. */
void smpk_descriptor_made(int fd);

/* Whether all of these are inside. An epoll descriptor is, if all that it watches are. */
bool smpk_descriptors_are_inside(const struct pollfd *fds, nfds_t count);

/* For a forked process whose parent will leave the descriptors to it. The default is not to. */
void smpk_descriptors_inherit(bool inherits);

#endif
