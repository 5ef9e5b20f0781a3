/* Errors and statistics, all on stderr: stdout belongs to the firmware. */
#include "console.h"
#include "machine.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#define PRINT_ARGUMENTS(format)         \
    do {                                \
        va_list args;                   \
        va_start(args, format);         \
        vfprintf(stderr, format, args); \
        va_end(args);                   \
        fputc('\n', stderr);            \
    } while (0)

static void begin_error(void)
{
    fflush(stdout);
    fputs("smpk-board: ", stderr);
}

static void print_address(const struct machine *machine, uint32_t address)
{
    char name[NAME_SIZE];
    uint32_t offset;
    fprintf(stderr, "0x%08x", address);
    if (address < machine->shared.size &&
        firmware_symbol(machine->firmware, address, name, &offset))
        fprintf(stderr, " (%s+0x%x)", name, offset);
}

static void print_cores(const struct machine *machine)
{
    static const char *const states[] = {
        [CORE_RUNNING] = "running",
        [CORE_PARKED] = "idle",
        [CORE_SLEEPING] = "asleep",
    };
    for (unsigned id = 0; id < machine->settings.target.cores; id++) {
        const struct core *core = &machine->cores[id];
        fprintf(stderr, "  core %u: %s, pc ", id, states[core->state]);
        print_address(machine, core->pc);
        fputs(", r15 ", stderr);
        print_address(machine, core->r[15]);
        fprintf(stderr, ", r1 0x%08x, msr 0x%x\n", core->r[1], core_msr(core));
    }
}

static void print_stats(const struct machine *machine, uint64_t end)
{
    if (!machine->settings.stats)
        return;
    fprintf(stderr, "%4s %13s %13s %13s %13s %13s %13s %13s\n", "core", "cycles", "instructions",
            "idle", "bus-wait", "mutex-wait", "private-stack", "private-write");
    for (unsigned id = 0; id < machine->settings.target.cores; id++) {
        const struct core *core = &machine->cores[id];
        uint64_t still_idle =
            core->state != CORE_RUNNING && end > core->clock ? end - core->clock : 0;
        fprintf(stderr,
                "%4u %13" PRIu64 " %13" PRIu64 " %13" PRIu64 " %13" PRIu64 " %13" PRIu64
                " %13u %13u\n",
                id, core->clock + still_idle, core->instructions, core->idle_cycles + still_idle,
                core->bus_wait, core->mutex_wait, core->stack_depth, core->write_depth);
    }
}

static _Noreturn void end_with_state(const struct machine *machine, uint64_t cycle)
{
    fprintf(stderr, "  at cycle %" PRIu64 ", with --seed %" PRIu64 "\n", cycle,
            machine->settings.seed);
    print_cores(machine);
    print_stats(machine, cycle);
    exit(EXIT_SIMULATOR);
}

void report_error(const char *format, ...)
{
    begin_error();
    PRINT_ARGUMENTS(format);
    exit(EXIT_SIMULATOR);
}

void report_fault(struct core *core, const char *format, ...)
{
    begin_error();
    fprintf(stderr, "core %u, pc ", core->id);
    print_address(core->machine, core->pc);
    fputs(": ", stderr);
    PRINT_ARGUMENTS(format);
    end_with_state(core->machine, core->clock);
}

void report_stop(struct machine *machine, const char *format, ...)
{
    begin_error();
    PRINT_ARGUMENTS(format);
    end_with_state(machine, machine->now);
}

void report_exit(struct core *core, int status)
{
    console_flush();
    print_stats(core->machine, core->clock);
    exit(status);
}

void report_mark(const struct core *core, uint32_t value)
{
    if (!core->machine->settings.stats)
        return;
    console_flush();
    fprintf(stderr, "mark core=%u r5=%u cycles=%" PRIu64 " instructions=%" PRIu64 "\n", core->id,
            value, core->clock, core->instructions);
}
