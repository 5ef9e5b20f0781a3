/* A thread may end while it owns locks of the C library: a stream's, or the one that exit takes. */
#ifndef SMPK_HAL_POSIX_CONTEXT_GLIBC_LOCKS_H
#define SMPK_HAL_POSIX_CONTEXT_GLIBC_LOCKS_H

/* Before a run. */
void smpk_glibc_find_locks(void);

/* For a thread that will not return from a library call: undoes what the call has begun. */
void smpk_glibc_cancel_call(void);

/* Frees the recursive locks that the caller's thread-local storage owns. */
void smpk_glibc_release_locks(void);

#endif
