#include "wrapper.h"

#include "hal_posix/cpu/run.h"
#include "hal_posix/libc/library.h"
#include "hal_posix/signals/actions.h"
#include "hal_posix/signals/inbox.h"

void smpk_wrappers_link(void)
{
    __asm__ volatile(""
                     :
                     : "r"(&smpk_transfer_wrappers), "r"(&smpk_poll_wrappers),
                       "r"(&smpk_wait_wrappers), "r"(&smpk_signal_wrappers),
                       "r"(&smpk_stream_wrappers), "r"(&smpk_process_wrappers));
}

static bool is_on_own_stack(const struct hal_context *self)
{
    return (uintptr_t)__builtin_frame_address(0) - (uintptr_t)self->stack.lowest < self->stack.size;
}

void smpk_wrapper_begin(const void *site)
{
    if (smpk_hal_seeded && is_on_own_stack(smpk_hal_current) &&
        !smpk_library_contains((uintptr_t)site))
        smpk_hal_checkpoint(site);
    smpk_context_hold();
}

void smpk_wrapper_test_cancel(void)
{
    if (IS_NATIVE && in_kernel_thread() && smpk_thread_is_cancelled(process_self()) &&
        smpk_host_may_wait())
        smpk_pthread_testcancel();
}

bool smpk_wrapper_may_enter_kernel(void)
{
    const struct hal_context *self = smpk_hal_current;

    return in_kernel_thread() && !self->wants_lock && smpk_thread_id(process_of(self)) &&
           !(host_sigmask(SIG_BLOCK, 0) & NEVER_BLOCKED);
}

long smpk_wrapper_end(long result)
{
    struct hal_context *self = smpk_hal_current;

    /* What it has done may be what another thread waits for. */
    if (smpk_hal_seeded && smpk_host_waits_exist(true))
        self->cpu->pending |= CAUSE_HOST;
    smpk_context_unhold_in_library();
    if ((self->cpu->pending || smpk_thread_is_signalled(process_of(self))) && !self->masked &&
        !context_is_in_handler(host_sigmask(SIG_BLOCK, 0)))
        smpk_hal_take_pending();
    return result < 0 ? errno_result((int)-result) : result;
}

bool smpk_wrapper_was_signalled(bool is_restartable)
{
    if (smpk_this_run.stopping && !smpk_hal_current->wants_lock) {
        smpk_hal_current->may_own_locks = true;
        smpk_cpu_leave();
    }
    if (!smpk_host_may_wait())
        return false;

    struct process_struct *self = smpk_kernel_lock();
    smpk_inbox_deliver(NULL);

    bool is_signalled = smpk_thread_is_signalled(self);
    smpk_hal_current->cpu->pending |= CAUSE_KERNEL; /* for any other thread that this has woken */
    smpk_hal_unlock();
    smpk_hal_restore(false);
    return is_signalled && smpk_thread_take_signals(is_restartable);
}

long smpk_wrapper_call(const struct host_call *call, bool is_restartable)
{
    unsigned handlers_run = smpk_handlers_run;
    long result = smpk_host_call_make(call);

    /* A handler has run if the tick found the call blocked, and a signal then ended its wait. */
    if (result != -EINTR || smpk_handlers_run != handlers_run ||
        smpk_wrapper_was_signalled(is_restartable))
        return result;
    if (smpk_host_may_wait() && smpk_blocking_name(call->number))
        return smpk_blocking_syscall(call, is_restartable);
    return smpk_host_call_undisturbed(call);
}
