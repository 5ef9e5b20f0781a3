/* The state of a running board, and the calls between its parts. */
#ifndef MACHINE_H
#define MACHINE_H

#include "decode.h"
#include "devices.h"
#include "loader.h"

/* The exit status of every error of the simulator's own. */
#define EXIT_SIMULATOR 125

#define DEFAULT_MAX_CYCLES 10000000000u
#define MAX_ROUND_BITS 8 /* cores drift apart by about 2^8 cycles at most */

struct settings {
    struct target target;
    uint64_t seed;
    uint64_t max_cycles;
    bool max_cycles_given;
    bool stats;
    bool broken_mutex;
};

enum core_state {
    CORE_RUNNING,
    CORE_PARKED,   /* in a branch to itself */
    CORE_SLEEPING, /* after mbar 16 */
};

struct core {
    uint32_t r[NUM_REGS];
    uint32_t pc;
    uint32_t msr; /* without the carry */
    uint32_t carry;
    uint32_t msr_to_set, msr_to_clear; /* by a return, once its delay slot is done */
    bool reserved;                     /* by lwx */
    enum core_state state;
    unsigned id;
    struct machine *machine;
    struct intc intc;
    struct memory private_memory;

    uint64_t clock;
    uint64_t instructions, idle_cycles, bus_wait, mutex_wait;
    uint32_t stack_depth, write_depth; /* from the top of private memory */
};

/* Which of 64 consecutive cycles the bus is taken in. */
struct bus_window {
    uint64_t number, taken;
};

#define BUS_WINDOWS 16

struct machine {
    struct memory shared;
    struct op *code;   /* one for each word of shared memory, then OP_END_OF_MEMORY */
    uint32_t code_end; /* nothing from this address up has been decoded */

    /* Each core has a clock of its own. Devices share this one, which never goes back. */
    uint64_t now;
    uint64_t next_event;
    uint64_t round_end;
    bool bus_contended; /* more than one core runs in this round */
    uint64_t random;

    struct core cores[MAX_CORES];
    struct bus_window bus[BUS_WINDOWS];
    struct mutex mutexes[MAX_CORES][NUM_MUTEXES]; /* only --broken-mutex uses more than one row */
    struct timer timers[NUM_TIMERS];
    struct uart uart;

    struct settings settings;
    const struct firmware *firmware;
};

static inline uint64_t earlier(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/* machine.c */

/* Ends the process, with the firmware's exit status or EXIT_SIMULATOR. */
_Noreturn void machine_run(const struct settings *settings, const struct firmware *firmware);
/* Brings the devices up to `cycle`, unless they are past it. */
void machine_advance(struct machine *machine, uint64_t cycle);
/* After a change to when a device will next act. */
void machine_plan_events(struct machine *machine);
/* After a change that may wake a core. */
void machine_end_round(struct machine *machine);
/* For a store over an instruction that has been decoded. */
void machine_forget_code(struct core *writer, uint32_t address);

/* core.c */

/* Executes until the round ends or the core goes idle. */
void core_run(struct core *core);
/* Whether the INTC's output would bring an idle core back to work. */
bool core_can_wake(const struct core *core);
uint32_t core_msr(const struct core *core);

/* bus.c: every access but an aligned one to shared memory. */

uint32_t bus_access(struct core *core, uint32_t address, unsigned size, bool write, uint32_t value);

/* Takes the first cycle from `wanted` on in which the bus is free, and returns it. */
static inline uint64_t bus_claim(struct core *core, uint64_t wanted)
{
    for (uint64_t cycle = wanted;; cycle = (cycle | 63) + 1) {
        struct bus_window *window = &core->machine->bus[cycle / 64 % BUS_WINDOWS];
        if (window->number != cycle / 64)
            *window = (struct bus_window){.number = cycle / 64};
        uint64_t vacant = ~window->taken & UINT64_MAX << cycle % 64;
        if (vacant) {
            window->taken |= vacant & -vacant;
            cycle = (cycle & ~(uint64_t)63) + __builtin_ctzll(vacant);
            core->bus_wait += cycle - wanted;
            return cycle;
        }
    }
}

/* report.c: all that the simulator itself prints. */

#define PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

_Noreturn void report_error(const char *format, ...) PRINTF(1);
_Noreturn void report_fault(struct core *core, const char *format, ...) PRINTF(2);
_Noreturn void report_stop(struct machine *machine, const char *format, ...) PRINTF(2);
_Noreturn void report_exit(struct core *core, int status);
void report_mark(const struct core *core, uint32_t value);

#endif
