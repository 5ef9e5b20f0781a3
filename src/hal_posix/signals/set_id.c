#include "set_id.h"

#include "hal_posix/context/context.h"
#include "hal_posix/context/tls.h"
#include "hal_posix/linux/symbols.h"

enum { SET_ID_SIGNAL = 33 };

/* As Linux has it, since glibc's sigaction refuses this signal. */
static struct {
    void (*handler)(int, siginfo_t *, void *);
    unsigned long flags;
    void *restorer;
    signal_set mask;
} glibcs;

static void on_own_storage(int number, siginfo_t *info, void *context)
{
    const struct hal_context *self = smpk_hal_current;
    void *borrowed = smpk_context_borrow_tls(
        context_is_kernel_thread(self) ? self->cpu->home->thread_pointer : arch_thread_pointer());

    glibcs.handler(number, info, context);
    smpk_context_borrow_tls(borrowed);
}

static void *tell_id(void *id)
{
    *(pid_t *)id = host_thread_id();
    return NULL;
}

/*
 * glibc installs its handler with the first thread. From then on shared_ptr and static initialisers
 * use atomics, too, which seeded mode needs.
 */
int smpk_set_id_prepare(void)
{
    pthread_t thread;
    pid_t id = 0;

    if (glibcs.handler)
        return 0;

    int error = HOST_OWN(pthread_create)(&thread, NULL, tell_id, &id);
    if (error)
        return error;
    HOST_OWN(pthread_join)(thread, NULL);
    smpk_host_await_thread_end(id);
    arch_syscall(SYS_rt_sigaction, SET_ID_SIGNAL, 0, (long)&glibcs, sizeof(signal_set));

    __typeof__(glibcs) ours = glibcs;
    ours.handler = on_own_storage;
    ours.mask |= signal_bit(TICK_SIGNAL);
    if (glibcs.handler)
        arch_syscall(SYS_rt_sigaction, SET_ID_SIGNAL, (long)&ours, 0, sizeof(signal_set));
    return 0;
}
