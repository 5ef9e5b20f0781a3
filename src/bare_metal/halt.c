/* The end of the program, and the reports of faults. */
#include "bare_metal.h"

#include <stdlib.h>
#include <unistd.h>

extern void (*const smpk_destructors[])(void), (*const smpk_destructors_end[])(void);

const struct libc_hooks *smpk_libc;

/* It keeps the hardware mutex, so each other CPU stops at its next interrupt or kernel call. */
void _exit(int status)
{
    smpk_exclude();
    if (PRINT_EXIT_STATUS) {
        smpk_hal_print("smpk: exit status ");
        smpk_print_number(status & 0xFF);
        smpk_hal_print("\n");
    }
    for (unsigned cpu = 0; cpu < NUM_CPUS; cpu++)
        smpk_hal_interrupt_cpu(cpu);
    smpk_port_stop(status);
}

/* In place of newlib's, which knows nothing of destructors and links code that may be unused. */
void exit(int status)
{
    static void (*const *destructor)(void) = smpk_destructors;

    if (smpk_libc)
        smpk_libc->call_exit_handlers(status, NULL);
    while (destructor != smpk_destructors_end)
        (*destructor++)();
    if (smpk_libc)
        smpk_libc->flush();
    if (!stack_is_intact(smpk_hal_self()->memory.canary, UINTPTR_MAX))
        smpk_stack_overflow();
    _exit(status);
}

/* After a good run, the caller goes on as a thread to call exit, as newlib's locks may block. */
void smpk_hal_halt(enum smpk_result result, int status)
{
    if (result != SMPK_OK)
        _exit(EXIT_FAILURE);
    smpk_thread_outlive_run();
    exit(status);
}

static _Noreturn void finish_report(void)
{
    smpk_print_thread_table();
    _exit(EXIT_FAILURE);
}

void smpk_abort_begin(const char *message)
{
    smpk_exclude();
    smpk_hal_print("smpk: failed: ");
    smpk_hal_print(message);
}

void smpk_abort_end(void)
{
    smpk_hal_print(", on CPU ");
    smpk_print_number(processor_id());
    smpk_hal_print("\n");
    finish_report();
}

void smpk_abort(const char *message)
{
    smpk_abort_begin(message);
    smpk_abort_end();
}

void smpk_abort_by_signal(int number)
{
    smpk_abort(number == SIGABRT ? "abort" : "a signal was raised");
}

void smpk_stack_overflow(void)
{
    smpk_exclude();
    smpk_print_stack_overflow(process_self());
    finish_report();
}
