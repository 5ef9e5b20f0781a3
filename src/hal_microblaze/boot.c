/* From reset to the first thread. CPU 0 runs the program's start, while the others wait. */
#include "drivers/intc.h"
#include "port.h"

#include <stdlib.h>
#include <string.h>

#define TICK_PERIOD ((uint64_t)TIMER_HZ * SMPK_TICK_US / 1000000)
_Static_assert(TICK_PERIOD >= 5000 && TICK_PERIOD <= 1U << 30,
               "SMPK_TICK_US must make a tick of 5,000 to 2^30 timer clocks");

int main(int argc, char **argv, char **environment);

extern char smpk_bss[], smpk_bss_end[];
extern void (*const smpk_constructors[])(void), (*const smpk_destructors[])(void);

/* In .data, as the other CPUs read it before .bss is cleared. */
static volatile bool kernel_is_ready __attribute__((section(".data")));

/* The caller of constructors and of a plain main, which is not a thread. */
static struct process_struct outside;

static void run_program(void)
{
    static char name[] = "firmware";
    static char *arguments[] = {name, NULL};

    for (uintptr_t at = (uintptr_t)smpk_destructors; at > (uintptr_t)smpk_constructors;) {
        at -= sizeof smpk_constructors[0];
        (*(void (**)(void))at)();
    }
    exit(main(1, arguments, &arguments[1]));
}

static _Noreturn void become_idle(void)
{
    smpk_hal_lock();
    smpk_resume(smpk_kernel_idle_context(processor_id()));
}

void smpk_reset(void)
{
    unsigned cpu = processor_id();

    *smpk_kernel_stacks[cpu] = (uintptr_t)smpk_kernel_stacks[cpu];
    intc_start(INTC_BASE(cpu), KERNEL_LINES);
    if (cpu != 0) {
        while (!kernel_is_ready)
            smpk_hal_relax();
        become_idle();
    }

    memset(smpk_bss, 0, (uintptr_t)smpk_bss_end - (uintptr_t)smpk_bss);
    timer_start_counting(CLOCK_COUNTER);
    outside.stack_size = DEFAULT_STACK_SIZE;
    if (!smpk_hal_context_create(&outside.process_context, NULL, outside.stack_size))
        smpk_abort("there is no memory for a stack");
    smpk_context_set_entry(&outside.process_context, run_program);
    smpk_resume(&outside.process_context);
}

void smpk_hal_start(int (*create_threads)(void *), void *arg)
{
    static const struct boot_options options = {.cpus = NUM_CPUS,
                                                .tick_ns = SMPK_TICK_US * INT64_C(1000)};

    if (kernel_is_ready)
        smpk_abort("misuse: the kernel is running already");
    timer_start_periodic(TIMER_BASE, TICK_PERIOD);
    if (smpk_kernel_boot(&options) || create_threads(arg))
        smpk_abort("the first threads could not be created");
    memory_barrier();
    kernel_is_ready = true;
    become_idle();
}
