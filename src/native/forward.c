/*
 * Defines each name of the call table. Its kind says, from the first argument and the caller,
 * whether a call is the kernel's; if not, or if the kernel has not started, it is the next
 * library's.
 */
#include "native.h"

#include "kernel/services/semaphore.h"
#include "kernel/services/thread.h"

bool smpk_native_is_on;

bool smpk_native_is_thread(void)
{
    return in_kernel_thread() && !smpk_hal_current->wants_lock;
}

/* glibc's semaphores are the named ones, and those in shared memory. */
static bool is_kernels_semaphore(const struct semaphore *sem, const void *site)
{
    if (!sem || sem->magic == SEMAPHORE_MAGIC)
        return true;
    smpk_hal_checkpoint(site);
    return false;
}

/* A sanitizer asks about the host threads that it finds itself on. */
static bool is_kernels_handle(pthread_t thread)
{
    return in_kernel_thread() || thread != NEXT_DEFINITION(pthread_self)();
}

static bool is_kernels_pid(pid_t pid)
{
    return smpk_native_is_thread() && smpk_handle_of_pid(pid);
}

/* Negative ones are other processes' and devices'. */
static bool is_kernels_clock(clockid_t clock)
{
    return smpk_native_is_thread() && clock >= 0 && (clock <= CLOCK_BOOTTIME || clock > CLOCK_TAI);
}

#define KIND_HOST(name)
#define KIND_OWN(name) FORWARD(name, smpk_native_##name, true)
#define KIND_KERNEL(name) FORWARD(name, smpk_##name, true)
#define KIND_MUTEX(name) FORWARD(name, smpk_##name, (smpk_native_adapt_mutex((void *)a), true))
#define KIND_QUEUE(name) FORWARD(name, smpk_##name, (smpk_native_check_queues(#name), true))
#define KIND_SEM(name) \
    FORWARD(name, smpk_##name, is_kernels_semaphore((void *)a, __builtin_return_address(0)))
#define KIND_KEY(name) FORWARD(name, smpk_##name, (pthread_key_t)a >= MAX_KEYS)
#define KIND_HANDLE(name) FORWARD(name, smpk_##name, is_kernels_handle((pthread_t)a))
#define KIND_THREAD(name) FORWARD(name, smpk_##name, smpk_native_is_thread())
#define KIND_SLEEP(name) FORWARD(name, smpk_##name, smpk_host_may_wait())
#define KIND_PID(name) FORWARD(name, smpk_##name, is_kernels_pid((pid_t)a))
#define KIND_CLOCK(name) FORWARD(name, smpk_##name, is_kernels_clock((clockid_t)a))

_Static_assert(MAX_KEYS >= 1024, "the kernel's keys must lie above glibc's");

/* Both processors pass any six integers or pointers alike. A tail call keeps the program's site. */
typedef long any_call(long, long, long, long, long, long);

#define FORWARD(name, target, is_kernels)                                                   \
    any_call kernels_##name __asm__(#target);                                               \
    WRAPPER any_call glibcs_##name __asm__(#name);                                          \
    __attribute__((no_sanitize_address)) long glibcs_##name(long a, long b, long c, long d, \
                                                            long e, long f)                 \
    {                                                                                       \
        static void *_Atomic next;                                                          \
                                                                                            \
        if (smpk_native_is_on && (is_kernels))                                              \
            return kernels_##name(a, b, c, d, e, f);                                        \
        return ((any_call *)smpk_next_definition(&next, #name))(a, b, c, d, e, f);          \
    }

#define SMPK_CALL_(name, plain, xilkernel, native) KIND_##native(name)
#include <smpk/smpk_call_table.h>
