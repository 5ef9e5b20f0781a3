#include "leak_check.h"

#include "hal_posix/linux/calls.h"
#include "tls.h"

__attribute__((weak)) void *__asan_addr_is_in_fake_stack(void *fake_stack, void *address,
                                                         void **start, void **end);
__attribute__((weak)) void __lsan_register_root_region(const void *start, size_t size);

static void show_to_lsan(const char *start, const char *end)
{
    if (__lsan_register_root_region && start)
        __lsan_register_root_region(start, (size_t)(end - start));
}

__attribute__((no_sanitize_address)) static void show_stack(const struct hal_context *context,
                                                            bool is_running)
{
    const char *top = context->stack.lowest + context->stack.size;
    bool knows_depth = !is_running && (size_t)(top - (char *)context->sp) <= context->stack.size;

    show_to_lsan(knows_depth ? context->sp : context->stack.lowest, top);

    /* ASan may have moved frames off the stack, which then points to them. */
    for (void **word = context->sp; knows_depth && context->asan_fake_stack && (char *)word < top;
         word++) {
        void *start, *end;

        if (__asan_addr_is_in_fake_stack(context->asan_fake_stack, *word, &start, &end))
            show_to_lsan(start, end);
    }
}

void smpk_leak_check_keep(struct hal_context *context)
{
    if (!smpk_thread_is_alive(process_of(context)) ||
        !(__lsan_register_root_region || under_valgrind()))
        return;

    size_t size;
    char *copy = smpk_tls_copy(context->tls, &size);

    show_to_lsan(copy, copy + size);
    show_stack(context, false);
    context->stack = (struct host_stack){0};
    context->asan_fake_stack = NULL;
}

static bool is_running(const struct process_struct *p)
{
    const struct host_cpu *cpu = context_of(p)->cpu;

    return cpu && smpk_sched_current(cpu->id) == p;
}

void smpk_leak_check_show_stacks(void)
{
    for_each_process (p)
        if (smpk_thread_is_alive(p))
            show_stack(context_of(p), is_running(p));
}
