/* How the processor stops, and the reports of its exceptions. */
#include "port.h"

void smpk_port_stop(int status)
{
    /* smpk-board ends the run at this instruction, which does nothing on hardware. */
    __asm__ volatile("addk r5, %0, r0\n\tori r0, r5, 0x5E7D" ::"r"(status) : "r5");
    for (;;)
        smpk_hal_relax();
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
    smpk_abort_begin(cause < CAUSES ? causes[cause] : "hardware exception");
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
        smpk_abort_begin(kind == FAULT_BREAK ? "break" : "jump to the reset vector");
    smpk_hal_print(", pc ");
    smpk_print_address(where);
    smpk_abort_end();
}
