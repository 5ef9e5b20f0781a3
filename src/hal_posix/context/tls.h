/* Thread-local storage for kernel threads, with no host thread behind it. */
#ifndef SMPK_HAL_POSIX_CONTEXT_TLS_H
#define SMPK_HAL_POSIX_CONTEXT_TLS_H

#include <pthread.h>
#include <stdbool.h>

struct tls;

/* Checks what this file assumes of the C library. Returns NULL, or why the kernel cannot run. */
const char *smpk_tls_check(void);

/* The size of one thread's storage. */
size_t smpk_tls_size(void);

/* Storage with every variable at its initial value: `used`, renewed, or other. NULL if no memory.
 */
struct tls *smpk_tls_renew(struct tls *used);
void smpk_tls_release(struct tls *tls);

/* The caller's own, if it is not one of ours. It is never renewed. */
struct tls *smpk_tls_of_caller(void);

/*
 * New storage for the calling host thread, whose id and place in glibc's list go with it. The
 * caller is the only thread, and keeps the old. Gives the thread pointer, or NULL if there is no
 * memory.
 */
void *smpk_tls_for_host_thread(void);

/* Makes storage ahead, in a process whose forked children will run on one host thread. */
void smpk_tls_stock(unsigned count);

/* Storage, or NULL, that is never to be renewed or freed. It is listed for leak checkers to see. */
void smpk_tls_abandon(struct tls *tls);

/* Frees what was released. Until then it is kept, since it holds malloc's per-thread caches. */
void smpk_tls_free_released(void);

void *smpk_tls_thread_pointer(const struct tls *tls);

/* The address, in `tls`, of the thread-local variable that the caller has at `own`. */
void *smpk_tls_variable(const struct tls *tls, const void *own);

/* What the C library does as a thread starts and ends, for the thread to call. */
void smpk_tls_thread_begin(void);
void smpk_tls_thread_end(void);

/* Gives `tls` the host's pthread keys of another thread pointer; ASan finds its state by one. */
void smpk_tls_share_keys(struct tls *tls, void *thread_pointer);

/* The start of the memory that holds it. */
void *smpk_tls_extent(const struct tls *tls, size_t *size);

/* A copy outside the heap, which is never freed; or NULL. */
void *smpk_tls_copy(const struct tls *tls, size_t *size);

/* Linux's id for a host thread. */
pid_t smpk_tls_host_thread_id(pthread_t thread);

/* The start of a block that glibc points only into, which leak checkers would call lost. */
void *smpk_tls_vector_of(pthread_t thread);

#endif
