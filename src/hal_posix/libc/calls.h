/* Definitions that stand in front of the C library's. */
#ifndef SMPK_HAL_POSIX_LIBC_CALLS_H
#define SMPK_HAL_POSIX_LIBC_CALLS_H

/* These do nothing, but a call makes the linker take their files even if a sanitizer is there. */
void smpk_host_calls_link(void);
void smpk_host_streams_link(void);

#endif
