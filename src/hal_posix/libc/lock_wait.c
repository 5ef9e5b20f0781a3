#include "lock_wait.h"

#include "hal_posix/cpu/cpu.h"
#include "library.h"

#include <linux/futex.h>

uintptr_t smpk_host_lock_awaited(const ucontext_t *context)
{
    uintptr_t arguments[2];

    /* Only in glibc: ASan's allocator has state that belongs to the CPU, and must not be left. */
    bool waits = smpk_library_is_libc(arch_pc(context)) &&
                 arch_restarted_syscall(context, arguments) == SYS_futex &&
                 ((int)arguments[1] & ~FUTEX_PRIVATE_FLAG) == FUTEX_WAIT;

    return waits ? arguments[0] : 0;
}

void smpk_host_lock_sleep(const ucontext_t *context)
{
    const atomic_int *word = (const atomic_int *)smpk_host_lock_awaited(context);

    while (word && *word == (int)arch_third_argument(context))
        smpk_thread_wait_for_host_lock();
}
