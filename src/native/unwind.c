/*
 * pthread_exit and cancellation unwind the stack, as glibc's do, and by glibc's own means: it keeps
 * the program's clean-up handlers, and the last of them is ours.
 */
#include "native.h"

#include "hal_posix/context/tls.h"
#include "hal_posix/libc/trap.h"
#include "kernel/services/thread.h"

#include <dlfcn.h>

__attribute__((weak)) void __asan_handle_no_return(void);

/* The kernel calls this as the thread's outermost clean-up handler. */
static void unwind(void *unused)
{
    static _Thread_local __pthread_unwind_buf_t top;

    (void)unused;
    smpk_trap_remove_all();
    if (__asan_handle_no_return)
        __asan_handle_no_return();
    __pthread_register_cancel(&top);
    __pthread_unwind_next(&top);
}

/* glibc tells frames apart by address, so ASan must leave these on the stack. */
__attribute__((no_sanitize_address)) void smpk_native_be_thread(void *(*body)(void *), void *arg)
{
    __pthread_unwind_buf_t bottom;
    struct smpk_cleanup_ frame;

    if (!__sigsetjmp_cancel(bottom.__cancel_jmp_buf, 0)) {
        __pthread_register_cancel(&bottom);
        smpk_cleanup_push_(&frame, unwind, NULL);
        process_self()->result = body(arg);
    }

    /* As on glibc, thread_local objects go before the values of keys. */
    smpk_hold_exit();
    process_self()->cleanup = NULL;
    smpk_tls_thread_end();
    smpk_pthread_exit(process_self()->result);
}

static void *call_entry(void *thread)
{
    struct process_struct *self = thread;

    smpk_kernel_leave(self, 0);
    return self->entry(self->arg);
}

void smpk_native_begin_thread(void)
{
    smpk_native_be_thread(call_entry, process_self());
}

/* pthread_cleanup_push_defer_np and its twin keep the type of cancellation in the buffer. */
static int *saved_type(__pthread_unwind_buf_t *buffer)
{
    return (int *)&buffer->__pad[3];
}

WRAPPER void __pthread_register_cancel_defer(__pthread_unwind_buf_t *buffer)
{
    NEXT_DEFINITION(__pthread_register_cancel_defer)(buffer);
    if (smpk_native_is_thread())
        smpk_pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, saved_type(buffer));
}

WRAPPER void __pthread_unregister_cancel_restore(__pthread_unwind_buf_t *buffer)
{
    NEXT_DEFINITION(__pthread_unregister_cancel_restore)(buffer);
    if (smpk_native_is_thread())
        smpk_pthread_setcanceltype(*saved_type(buffer), NULL);
}

/*
 * libc++ registers frames that the unwinder finds anyway. From then on libgcc_s would lock a mutex
 * in each search, which the tick makes too.
 */
static bool is_in_module(const void *frames)
{
    Dl_info module;

    return dladdr(frames, &module);
}

WRAPPER void __register_frame_info(const void *frames, void *room);
void __register_frame_info(const void *frames, void *room)
{
    if (!is_in_module(frames))
        NEXT_DEFINITION(__register_frame_info)(frames, room);
}

WRAPPER void *__deregister_frame_info(const void *frames);
void *__deregister_frame_info(const void *frames)
{
    return is_in_module(frames) ? NULL : NEXT_DEFINITION(__deregister_frame_info)(frames);
}
