/* The end of the program, and the reports of faults. */
#include "kernel/report.h"
#include "port.h"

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

    /* smpk-board ends the run at this instruction, which does nothing on hardware. */
    __asm__ volatile("addk r5, %0, r0\n\tori r0, r5, 0x5E7D" ::"r"(status) : "r5");
    for (;;)
        smpk_hal_relax();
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
    if (!stack_is_intact(smpk_hal_self()->canary, UINTPTR_MAX))
        smpk_stack_overflow();
    _exit(status);
}

/* After a good run, the caller goes on as a thread to call exit, as newlib's locks may block. */
void smpk_hal_halt(enum smpk_result result, int status)
{
    struct process_struct *self = process_self();

    if (result != SMPK_OK)
        _exit(EXIT_FAILURE);
    self->state = PROC_RUN;
    hold_exit();
    smpk_hal_unlock();
    smpk_hal_restore(self->was_masked);
    exit(status);
}

static _Noreturn void finish_report(void)
{
    smpk_print_thread_table();
    _exit(EXIT_FAILURE);
}

static void begin_report(const char *message)
{
    smpk_exclude();
    smpk_hal_print("smpk: failed: ");
    smpk_hal_print(message);
}

static _Noreturn void name_cpu_and_finish(void)
{
    smpk_hal_print(", on CPU ");
    smpk_print_number(processor_id());
    smpk_hal_print("\n");
    finish_report();
}

void smpk_abort(const char *message)
{
    begin_report(message);
    name_cpu_and_finish();
}

void smpk_stack_overflow(void)
{
    smpk_exclude();
    smpk_print_stack_overflow(process_self());
    finish_report();
}

static void begin_exception_report(void)
{
    enum { UNALIGNED = 1, DATA_BUS = 4, CAUSES = 6, CAUSE_MASK = 0x1F };
    static const char *const causes[CAUSES] = {
        "stream exception",      "unaligned access", "illegal instruction",
        "instruction bus error", "data bus error",   "division by zero",
    };
    unsigned cause;
    const void *address;

    __asm__ volatile("mfs %0, resr\n\tmfs %1, rear" : "=r"(cause), "=r"(address));
    cause &= CAUSE_MASK;
    begin_report(cause < CAUSES ? causes[cause] : "hardware exception");
    if (cause == UNALIGNED || cause == DATA_BUS) {
        smpk_hal_print(" to ");
        smpk_print_address(address);
    }
}

void smpk_fault(unsigned kind, const char *where)
{
    if (kind == FAULT_EXCEPTION)
        begin_exception_report();
    else
        begin_report(kind == FAULT_BREAK ? "break" : "jump to the reset vector");
    smpk_hal_print(", pc ");
    smpk_print_address(where);
    name_cpu_and_finish();
}
