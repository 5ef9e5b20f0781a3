/* From reset to the first thread. CPU 0 runs the program's start, while the others wait. */
#include "bare_metal/amd/interrupts.h"
#include "port.h"

#include <string.h>

extern char smpk_bss[], smpk_bss_end[];

/* In .data, as the other CPUs read it before .bss is cleared. */
static volatile bool kernel_is_ready __attribute__((section(".data")));

/* The caller of constructors and of a plain main, which is not a thread. */
static struct outsider outside;

static _Noreturn void become_idle(void)
{
    smpk_hal_lock();
    smpk_resume(smpk_kernel_idle_context(processor_id()));
}

void smpk_reset(void)
{
    unsigned cpu = processor_id();

    *smpk_kernel_stacks[cpu] = (uintptr_t)smpk_kernel_stacks[cpu];
    smpk_interrupts_start();
    if (cpu != 0) {
        while (!kernel_is_ready)
            smpk_hal_relax();
        become_idle();
    }

    memset(smpk_bss, 0, (uintptr_t)smpk_bss_end - (uintptr_t)smpk_bss);
    timer_start_counting(CLOCK_COUNTER);
    __asm__ volatile("addk r21, %0, r0" ::"r"(&outside)); /* it is its own creator */
    smpk_outsider_init(&outside, DEFAULT_STACK_SIZE);
    if (!smpk_hal_context_create(&outside.context, NULL, DEFAULT_STACK_SIZE))
        smpk_abort("there is no memory for a stack");
    smpk_context_set_entry(&outside.context, smpk_run_program);
    smpk_resume(&outside.context);
}

void smpk_hal_start(int (*create_threads)(void *), void *arg)
{
    static const struct boot_options options = {.cpus = NUM_CPUS,
                                                .tick_ns = SMPK_TICK_US * INT64_C(1000)};

    if (kernel_is_ready)
        smpk_abort("misuse: the kernel is running already");
    smpk_tick_start();
    if (smpk_kernel_boot(&options) || create_threads(arg))
        smpk_abort("the first threads could not be created");
    memory_barrier();
    kernel_is_ready = true;
    become_idle();
}
