#include "context.h"

#include "glibc_locks.h"
#include "hal_posix/linux/calls.h"
#include "stack.h"
#include "tls.h"

/* Weak, so that the one installed library serves programs with and without ASan. */
#define WEAK __attribute__((weak))
WEAK void __sanitizer_start_switch_fiber(void **fake_stack, const void *lowest, size_t size);
WEAK void __sanitizer_finish_switch_fiber(void *fake_stack, const void **old_lowest,
                                          size_t *old_size);
WEAK void __asan_unpoison_memory_region(const volatile void *start, size_t size);

_Thread_local struct hal_context *smpk_hal_current;

void (*smpk_context_begin_hook)(void);

static bool writes_thread_pointer;

void smpk_contexts_init(void)
{
    writes_thread_pointer = arch_can_write_thread_pointer() && !under_valgrind();
}

void smpk_context_adopt_mask(struct hal_context *self, signal_set blocked)
{
    if ((blocked & ~NEVER_BLOCKED) == host_mask_of(self))
        return;
    self->blocked_signals = (self->blocked_signals & NEVER_BLOCKED) | (blocked & ~NEVER_BLOCKED);
    self->handler_holds = false;
}

void smpk_context_hold(void)
{
    struct hal_context *self = smpk_hal_self();

    if (!self->holds)
        self->hold_ticks = 0;
    self->holds++;
    atomic_signal_fence(memory_order_seq_cst);
}

void smpk_context_unhold_in_library(void)
{
    atomic_signal_fence(memory_order_seq_cst);
    smpk_hal_current->holds--;
}

void smpk_context_unhold(void)
{
    smpk_context_unhold_in_library();
    smpk_hal_restore(smpk_hal_current->masked);
}

static void tell_asan_of_arrival(struct hal_context *self)
{
    struct hal_context *home = self->cpu->home;
    const void *lowest;
    size_t size;

    __sanitizer_finish_switch_fiber(self->asan_fake_stack, &lowest, &size);
    self->asan_fake_stack = NULL;

    /* The first swap on a host thread is from its home, and ASan alone knows that stack. */
    if (!home->stack.lowest)
        home->stack = (struct host_stack){.lowest = (char *)lowest, .size = size};
}

static void arrive(struct hal_context *self)
{
    const struct host_stack *vacated = self->vacated;

    if (__sanitizer_finish_switch_fiber)
        tell_asan_of_arrival(self);

    /* The program may reuse its own memory as soon as it has joined the thread. */
    if (vacated) {
        if (__asan_unpoison_memory_region)
            __asan_unpoison_memory_region(vacated->lowest, vacated->size);
        valgrind_request(VALGRIND_MAKE_DEFINED, (uintptr_t)vacated->lowest, vacated->size);
        self->vacated = NULL;
    }
}

static void start_context(void)
{
    arrive(smpk_hal_current);
    smpk_tls_thread_begin();
    if (smpk_context_begin_hook)
        smpk_context_begin_hook();
    smpk_thread_begin();
}

/* Uninstrumented, since it runs between ASan's two calls. It uses no TLS after changing it. */
__attribute__((no_sanitize_address, noinline)) static void
swap(struct hal_context *from, struct hal_context *to, bool from_ends)
{
    from->fp_state = arch_fp_state();
    if (to->fp_state != from->fp_state)
        arch_set_fp_state(to->fp_state, from->fp_state);
    if (from->handlers)
        smpk_context_adopt_mask(from, host_sigmask(SIG_BLOCK, 0));
    if (to->blocked_signals != from->blocked_signals)
        host_sigmask(SIG_SETMASK, host_mask_of(to));
    if (from_ends && !from->stack.is_ours && !from->stack.is_linuxs)
        to->vacated = &from->stack;
    if (__sanitizer_start_switch_fiber) {
        if (to->tls)
            smpk_tls_share_keys(to->tls, to->cpu->home->thread_pointer);
        __sanitizer_start_switch_fiber(from_ends ? NULL : &from->asan_fake_stack, to->stack.lowest,
                                       to->stack.size);
    }
    arch_set_thread_pointer(to->thread_pointer, writes_thread_pointer);
    smpk_arch_switch(&from->sp, to->sp);
}

void smpk_context_swap(struct hal_context *from, struct hal_context *to)
{
    swap(from, to, from->has_ended);
    arrive(from);
}

void smpk_hal_switch(struct hal_context *from, struct hal_context *to)
{
    to->cpu = from->cpu;
    smpk_context_swap(from, to);
}

LEAVES_FAULT void smpk_context_go_home(void)
{
    struct hal_context *self = smpk_hal_current;

    self->masked = self->wants_lock = true; /* a tick must not make it leave twice */
    swap(self, self->cpu->home, true);
    __builtin_unreachable();
}

/* A stack that was never returned through still has its frames' red zones marked. */
static void clear_red_zones(const struct hal_context *context)
{
    const struct host_stack *stack = &context->stack;
    char *deepest = context->sp;

    if (!__asan_unpoison_memory_region || !stack->is_ours)
        return;
    if ((size_t)(deepest - stack->lowest) > stack->size)
        deepest = stack->lowest;
    __asan_unpoison_memory_region(deepest, (size_t)(stack->lowest + stack->size - deepest));
}

static void *first_frame(const struct host_stack *stack, void (*start)(void))
{
    char *top = (char *)((uintptr_t)(stack->lowest + stack->size) & -(uintptr_t)16);

    valgrind_request(VALGRIND_MAKE_UNDEFINED, (uintptr_t)top - 512, 512);
    return arch_first_frame(top, start);
}

static bool prepare(struct hal_context *context, void *stack, size_t stack_size)
{
    clear_red_zones(context);
    context->tls = smpk_tls_renew(context->tls);
    if (!context->tls || !smpk_stack_provide(&context->stack, stack, stack_size))
        return false;

    context->sp = first_frame(&context->stack, start_context);
    context->thread_pointer = smpk_tls_thread_pointer(context->tls);
    context->fp_state = arch_fp_state();
    context->blocked_signals = smpk_hal_self()->blocked_signals;
    context->masked = true;
    context->has_ended = false;
    context->holds = context->handlers = 0;
    context->handler_holds = context->is_urgent = context->may_own_locks = false;
    *(struct hal_context **)smpk_tls_variable(context->tls, &smpk_hal_current) = context;
    return true;
}

bool smpk_hal_context_create(struct hal_context *context, void *stack, size_t stack_size)
{
    int saved_errno = errno;

    smpk_context_hold();
    bool prepared = prepare(context, stack, stack_size);
    smpk_context_unhold();
    errno = saved_errno;
    return prepared;
}

void smpk_context_take_callers(struct hal_context *context)
{
    smpk_stack_of_caller(&context->stack);
    context->tls = smpk_tls_of_caller();
    context->thread_pointer = arch_thread_pointer();
    context->blocked_signals = host_sigmask(SIG_UNBLOCK, NEVER_BLOCKED) & ~NEVER_BLOCKED;
    context->cpu = smpk_hal_self()->cpu;
    smpk_hal_current = context;
}

static void (*host_carries_on)(void);

static void start_host_thread(void)
{
    if (__sanitizer_finish_switch_fiber)
        __sanitizer_finish_switch_fiber(NULL, NULL, NULL);
    smpk_tls_thread_begin();
    host_carries_on();
}

bool smpk_context_leave_host_thread(void (*carry_on)(void))
{
    struct hal_context *self = smpk_hal_current;
    struct hal_context host = {.fp_state = arch_fp_state(),
                               .blocked_signals = self->blocked_signals};

    if (!smpk_stack_provide(&host.stack, NULL, DEFAULT_STACK_SIZE) ||
        !(host.thread_pointer = smpk_tls_for_host_thread()))
        return false;
    host.sp = first_frame(&host.stack, start_host_thread);
    host_carries_on = carry_on;
    smpk_context_swap(self, &host);
    return true;
}

void *smpk_hal_context_stack(const struct hal_context *context, size_t *size)
{
    *size = context->stack.size;
    return context->stack.lowest;
}

void smpk_hal_context_finish(void)
{
    smpk_tls_thread_end();
    if (smpk_hal_current->may_own_locks) {
        smpk_context_hold();
        smpk_glibc_release_locks();
        smpk_context_unhold();
    }
}

/* ASan frees a fake stack only as its owner leaves for good, so own it for a moment. */
static void free_fake_stack(void *fake_stack)
{
    const void *lowest;
    size_t size;
    void *own;

    __sanitizer_start_switch_fiber(&own, NULL, 0);
    __sanitizer_finish_switch_fiber(fake_stack, &lowest, &size);
    __sanitizer_start_switch_fiber(NULL, lowest, size);
    __sanitizer_finish_switch_fiber(own, NULL, NULL);
}

void smpk_context_destroy(struct hal_context *context)
{
    if (context->asan_fake_stack)
        free_fake_stack(context->asan_fake_stack);
    clear_red_zones(context);
    smpk_stack_release(&context->stack);
    if (context->tls)
        smpk_tls_release(context->tls);
    *context = (struct hal_context){0};
}

void *smpk_context_borrow_tls(void *thread_pointer)
{
    void *own = arch_thread_pointer();

    arch_set_thread_pointer(thread_pointer, writes_thread_pointer);
    return own;
}

void smpk_context_end_abandoned(void)
{
    struct hal_context *self = smpk_hal_self();

    for_each_process (p) {
        struct hal_context *context = context_of(p);

        if (!smpk_thread_is_alive(p))
            continue;
        *(struct hal_context **)smpk_tls_variable(context->tls, &smpk_hal_current) = self;
        if (__sanitizer_start_switch_fiber)
            smpk_tls_share_keys(context->tls, arch_thread_pointer());

        void *own = smpk_context_borrow_tls(context->thread_pointer);
        smpk_tls_thread_end();
        if (context->may_own_locks)
            smpk_glibc_release_locks();
        smpk_context_borrow_tls(own);
    }
}
