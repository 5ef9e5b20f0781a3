/* smpkernel-native: glibc's own names, defined in front of it, and the whole process as one run. */
#ifndef SMPK_NATIVE_NATIVE_H
#define SMPK_NATIVE_NATIVE_H

#include "hal_posix/wrappers/wrapper.h"

#include <pthread.h>

/* Where forward.c sends a call whose kind is OWN, once the kernel has started. */
#define OWN(type, name, ...)              \
    type smpk_native_##name(__VA_ARGS__); \
    type smpk_native_##name(__VA_ARGS__)

/* Reports what cannot work, and ends the program. */
_Noreturn void smpk_native_refuse(const char *call, const char *why);

/* forward.c: whether the caller is a kernel thread, and not in a handler that cut into the kernel.
 */
bool smpk_native_is_thread(void);

/* objects.c: refuses an object that another process could reach. */
void smpk_native_check_private(const char *call, const volatile void *object);
void smpk_native_adapt_mutex(pthread_mutex_t *mutex);
void smpk_native_check_queues(const char *call);

/* unwind.c: runs `body` as the whole of the calling thread, which pthread_exit unwinds. */
_Noreturn void smpk_native_be_thread(void *(*body)(void *), void *arg);
void smpk_native_begin_thread(void);

/* children.c: what the programs that this one starts find in their environment. */
void smpk_native_claim_trace(void);
void smpk_native_pass_on_seed(void);

/* exec.c: notes what children must inherit, if the kernel was preloaded. */
void smpk_native_keep_variables(void);

/* census.c: after a file has been opened. Returns `fd`. */
int smpk_native_opened(int fd, const char *path);

/* Linking start.c takes these files too, even if a sanitizer has the same functions. */
extern const char smpk_native_points, smpk_native_process, smpk_native_syscalls;

#endif
