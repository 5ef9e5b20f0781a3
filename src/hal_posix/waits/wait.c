#include "wait.h"

#include "descriptors.h"
#include "hal_posix/context/context.h"
#include "hal_posix/context/glibc_locks.h"
#include "hal_posix/cpu/clock.h"
#include "hal_posix/cpu/run.h"
#include "hal_posix/linux/symbols.h"
#include "hal_posix/signals/actions.h"
#include "hal_posix/signals/inbox.h"
#include "helper.h"

#define CALL_OFF_NS NS_PER_MS

/* Rings, in order of arrival. Locked. */
static struct host_wait watched = {.next = &watched, .prev = &watched};
static struct host_wait helped = {.next = &helped, .prev = &helped};

static _Thread_local bool waits_urgently;

#define for_each_wait(wait, ring) \
    for (struct host_wait * (wait) = (ring).next; (wait) != &(ring); (wait) = (wait)->next)

long smpk_host_call_make(const struct host_call *call)
{
    const long *a = call->arguments;

    if (!call->function)
        return arch_syscall6(call->number, a);

    /* Both processors pass any six integers or pointers alike. */
    int saved_errno = errno;
    long result = ((long (*)(long, long, long, long, long, long))call->function)(a[0], a[1], a[2],
                                                                                 a[3], a[4], a[5]);
    if (call->gives_int)
        result = (int)result;
    if (result == -1)
        result = -errno;
    errno = saved_errno;
    return result;
}

long smpk_host_call_undisturbed(const struct host_call *call)
{
    signal_set blocked = host_sigmask(SIG_BLOCK, signal_bit(TICK_SIGNAL));
    long result = smpk_host_call_make(call);

    host_sigmask(SIG_SETMASK, blocked);
    return result;
}

bool smpk_run_has_other_threads(void)
{
    return smpk_host_has_other_threads(1 + (smpk_hal_seeded ? 0 : smpk_cpu_count()) +
                                       smpk_helper_count());
}

bool smpk_host_may_wait(void)
{
    const struct hal_context *self = smpk_hal_current;
    stack_t stack = {0};

    if (!context_is_kernel_thread(self) || self->masked || !smpk_thread_id(process_of(self)))
        return false;

    /* The alternate stack belongs to the CPU. */
    arch_syscall(SYS_sigaltstack, 0, (long)&stack, 0, 0);
    return !(stack.ss_flags & SS_ONSTACK);
}

void smpk_host_wait_urgently(bool urgently)
{
    waits_urgently = urgently;
}

/* Masks and locks. smpk_kernel_leave would run handlers, and act on a cancellation, too soon. */
static void begin(struct host_wait *wait, struct host_wait *ring)
{
    wait->thread = smpk_kernel_lock();
    wait->since = wait->since ? wait->since : smpk_host_clock_raw();
    wait->next = ring;
    wait->prev = ring->prev;
    wait->prev->next = ring->prev = wait;
    if (waits_urgently)
        smpk_thread_set_urgent(smpk_hal_current->is_urgent = true);
}

static void end(struct host_wait *wait)
{
    struct hal_context *self = smpk_hal_current;

    wait->prev->next = wait->next;
    wait->next->prev = wait->prev;
    self->hold_ticks = 0;
    if (self->is_urgent)
        self->cpu->pending |= CAUSE_KERNEL; /* which ends that */
    smpk_hal_unlock();
    smpk_hal_restore(false);
}

/* Acts on what has cut a wait short. Returns what the call is to give, or 0 to wait on. */
static long after_interruption(const struct host_wait *wait, int error)
{
    if (error == ECANCELED) {
        smpk_glibc_cancel_call();
        smpk_hal_current->holds = 0;
        smpk_hal_restore(false);
        smpk_thread_cancelled();
    }
    if (error != EINTR)
        return -error;
    if (smpk_hal_current->is_urgent) {
        smpk_kernel_lock();
        smpk_thread_set_urgent(smpk_hal_current->is_urgent = false);
        smpk_hal_unlock();
        smpk_hal_restore(false);
    }
    return smpk_thread_take_signals(wait->is_restartable) ? -EINTR : 0;
}

/* Under the other modules a thread can be cancelled in any call that blocks. On glibc it cannot. */
static enum host_wait_kind kind_of(const struct host_wait *wait)
{
    long number = wait->call->number;
    bool is_no_point = wait->call->is_raw || number == SYS_ioctl || number == SYS_flock ||
                       number == SYS_semop || number == SYS_semtimedop;

    return IS_NATIVE && wait->kind == HOST_WAIT_CALL && is_no_point ? HOST_WAIT_FUTEX : wait->kind;
}

long smpk_host_wait_watching(struct host_wait *wait)
{
    const char *name = wait->kind == HOST_WAIT_LOCK ? NULL : wait->call->name;

    wait->helper = NULL;
    begin(wait, &watched);
    if (wait->word && !smpk_hal_seeded)
        smpk_this_run.machine->host_has_news(); /* so that it starts to look */

    int error = smpk_thread_wait_for_host(kind_of(wait), name, wait->deadline);
    end(wait);
    return after_interruption(wait, error);
}

long smpk_host_wait_in_helper(struct host_wait *wait)
{
    for (;;) {
        struct helper *helper = wait->helper = smpk_helper_hire();
        int error = 0;

        begin(wait, &helped);
        smpk_helper_start(helper, wait->call);
        while (!error && !smpk_helper_is_done(helper))
            error = smpk_thread_wait_for_host(kind_of(wait), wait->call->name, wait->deadline);

        /* The call uses this thread's memory, so nothing may go on before it is over. */
        while (!smpk_helper_is_done(helper)) {
            smpk_helper_call_off(helper);
            smpk_thread_wait_for_host(HOST_WAIT_LOCK, NULL, time_add(smpk_hal_now(), CALL_OFF_NS));
        }

        long result = smpk_helper_dismiss(helper);
        end(wait);

        /* A call that has had its effect gives its result, and a cancellation stays pending. */
        if (result != -EINTR) {
            if (error == EINTR)
                after_interruption(wait, error);
            return result;
        }
        if ((result = after_interruption(wait, error)) != 0)
            return result;
    }
}

bool smpk_host_waits_exist(bool only_watched)
{
    return *(struct host_wait *volatile *)&watched.next != &watched ||
           (!only_watched && *(struct host_wait *volatile *)&helped.next != &helped);
}

static bool is_over(const struct host_wait *wait)
{
    return wait->word ? *wait->word != wait->value
                      : wait->fd_count && host_poll(wait->fds, wait->fd_count);
}

static bool has_lasted_too_long(const struct host_wait *wait)
{
    return wait->kind == HOST_WAIT_LOCK && wait->since != NEVER &&
           smpk_host_clock_raw() - wait->since > LOCK_WARNING_NS;
}

bool smpk_host_waits_have_news(void)
{
    for_each_wait (wait, watched)
        if (is_over(wait) || has_lasted_too_long(wait))
            return true;
    return !smpk_inbox_is_empty() || smpk_helpers_have_news();
}

void smpk_host_warn_of_lock(const struct process_struct *waiter)
{
    smpk_hal_print("smpk: warning: ");
    smpk_print_thread(waiter);
    smpk_hal_print(" has waited for a lock of the host's for 10 s\n");
    smpk_print_thread_table();
}

static bool is_same_wait(const struct host_wait *a, const struct host_wait *b)
{
    return a && a->fd_count == 1 && b->fd_count == 1 && a->fds->fd == b->fds->fd &&
           a->fds->events == b->fds->events;
}

void smpk_host_waits_serve(void)
{
    const struct host_wait *last_woken = NULL;

    smpk_inbox_deliver(NULL);
    smpk_helpers_collect();
    for_each_wait (wait, watched) {
        /* Of a crowd at one descriptor the first is woken, and its call has the next looked at. */
        if (!is_same_wait(last_woken, wait) && is_over(wait)) {
            last_woken = smpk_thread_end_host_wait(wait->thread) ? wait : last_woken;
        } else if (has_lasted_too_long(wait)) {
            wait->since = NEVER;
            smpk_host_warn_of_lock(wait->thread);
        }
    }
}

int smpk_host_waits_wake(const atomic_uint *word, int most)
{
    int woken = 0;

    for_each_wait (wait, watched)
        if (wait->word == word && woken < most)
            woken += smpk_thread_end_host_wait(wait->thread);
    return woken;
}

/* A native program waits in glibc only for a named or shared semaphore, which anyone may post. */
static bool is_shared_futex(const struct host_wait *wait)
{
    return !(wait->call->arguments[1] & FUTEX_PRIVATE_FLAG) &&
           ((IS_NATIVE && wait->kind == HOST_WAIT_CALL) || smpk_host_has_children());
}

/* No lock lies there. In setuid, glibc waits so for every host thread to run a handler. */
static bool is_on_own_stack(const struct host_wait *wait)
{
    const struct host_stack *stack = &context_of(wait->thread)->stack;

    return wait->kind == HOST_WAIT_LOCK &&
           (uintptr_t)wait->word - (uintptr_t)stack->lowest < stack->size;
}

static bool depends_on_outside(const struct host_wait *wait, bool has_other_threads)
{
    if (wait->is_for_time_alone)
        return false;
    if (has_other_threads || (wait->helper && !smpk_helper_is_blocked(wait->helper)))
        return true;
    if (wait->word)
        return *wait->word != wait->value || is_shared_futex(wait) || is_on_own_stack(wait);
    return !wait->fd_count || !smpk_descriptors_are_inside(wait->fds, wait->fd_count) ||
           host_poll(wait->fds, wait->fd_count);
}

bool smpk_host_waits_may_end(void)
{
    if (!smpk_host_waits_exist(false))
        return false;

    bool has_other_threads = smpk_run_has_other_threads();
    for_each_wait (wait, watched)
        if (depends_on_outside(wait, has_other_threads))
            return true;
    for_each_wait (wait, helped)
        if (depends_on_outside(wait, has_other_threads))
            return true;
    return false;
}

/* A handler may end a call to the host or post a semaphore, and can end no other wait. */
bool smpk_host_signal_may_wake(void)
{
    bool awaits_signal = false, awaits_handler = false;

    if (!smpk_inbox_is_empty())
        return true;
    if (smpk_this_run.is_explored && !smpk_host_has_children() && !smpk_run_has_other_threads())
        return false;
    for_each_process (p) {
        awaits_signal |= smpk_thread_awaits_signal(p);
        awaits_handler |= smpk_thread_awaits_handler(p);
    }
    return awaits_signal || (awaits_handler && smpk_signals_with_handlers());
}

void smpk_host_waits_clear(void)
{
    smpk_helpers_end();
    smpk_inbox_end();
    smpk_host_waits_forget();
}

void smpk_host_waits_forget(void)
{
    smpk_helpers_forget();
    smpk_inbox_empty();
    watched.next = watched.prev = &watched;
    helped.next = helped.prev = &helped;
}
