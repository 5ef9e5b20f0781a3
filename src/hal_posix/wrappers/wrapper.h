/*
 * Definitions that stand in front of the C library's. They are weak, so a program's own, or a mock,
 * wins. Outside a kernel thread each only calls the next.
 */
#ifndef SMPK_HAL_POSIX_WRAPPERS_WRAPPER_H
#define SMPK_HAL_POSIX_WRAPPERS_WRAPPER_H

#include "hal_posix/context/context.h"
#include "hal_posix/cpu/hooks.h"
#include "hal_posix/linux/symbols.h"
#include "hal_posix/waits/blocking.h"

#define WRAPPER __attribute__((weak))

static inline bool in_kernel_thread(void)
{
    return context_is_kernel_thread(smpk_hal_current);
}

/* In a kernel thread, around a call that may block. In seeded mode, CPUs may take turns at each. */
#define begin_call() (smpk_wrapper_test_cancel(), smpk_wrapper_begin(__builtin_return_address(0)))
void smpk_wrapper_begin(const void *site);

/* In a native program a call is a cancellation point even if it does not block. */
void smpk_wrapper_test_cancel(void);

/* `syscall`, called from `site`. */
long smpk_wrapper_syscall(long number, const long arguments[6], const void *site);

/* Turns minus an errno into -1. */
long smpk_wrapper_end(long result);

/* Makes the call here, and has a helper go on with it if a tick ends it. */
long smpk_wrapper_call(const struct host_call *call, bool is_restartable);

/* Whether a call gave EINTR for a signal of the program's, whose handler has now run. */
bool smpk_wrapper_was_signalled(bool is_restartable);

/* Whether the caller is a kernel thread that the signal service can serve here. */
bool smpk_wrapper_may_enter_kernel(void);

/* Makes the linker take all these files, even if a sanitizer has the same functions. */
void smpk_wrappers_link(void);
extern const char smpk_transfer_wrappers, smpk_poll_wrappers, smpk_wait_wrappers,
    smpk_signal_wrappers, smpk_stream_wrappers, smpk_process_wrappers;

/* A struct host_call for the next definition of `name`, which makes the system call `number`. */
#define CALL_OF(name, number, type, ...)                                                 \
    {                                                                                    \
#name, SYS_##number, (void *)NEXT_DEFINITION(name), sizeof(type) == sizeof(int), \
            .arguments = {                                                               \
                __VA_ARGS__ }                                                            \
    }

#endif
