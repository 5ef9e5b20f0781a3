/* The address map. */
#include "machine.h"

static uint32_t deeper(uint32_t depth, const struct memory *memory, uint32_t address)
{
    uint32_t offset = address - PRIVATE_BASE;
    return offset < memory->size && memory->size - offset > depth ? memory->size - offset : depth;
}

static uint32_t private_access(struct core *core, uint32_t address, unsigned size, bool write,
                               uint32_t value)
{
    const struct memory *memory = &core->private_memory;
    core->stack_depth = deeper(core->stack_depth, memory, core->r[1]);
    if (!write)
        return memory_read(memory, address - PRIVATE_BASE, size);
    core->write_depth = deeper(core->write_depth, memory, address);
    memory_write(memory, address - PRIVATE_BASE, size, value);
    return value;
}

enum device { NO_DEVICE, MUTEX, UART, INTC, TIMER };

static const char *const device_names[] = {
    [MUTEX] = "Mutex",
    [UART] = "UART Lite",
    [INTC] = "INTC",
    [TIMER] = "Timer",
};

/* Which device is at `address`, and which one of its kind. */
static enum device find_device(const struct target *target, uint32_t address, unsigned *index)
{
    const struct {
        uint32_t base;
        unsigned count;
    } map[] = {
        [MUTEX] = {MUTEX_BASE, 1},
        [UART] = {UART_BASE, 1},
        [INTC] = {INTC_BASE, target->board->intcs_on_bus ? target->cores : 1},
        [TIMER] = {TIMER_BASE, NUM_TIMERS},
    };
    for (enum device device = MUTEX; device <= TIMER; device++) {
        *index = (address - map[device].base) / DEVICE_SPAN;
        if (*index < map[device].count)
            return device;
    }
    return NO_DEVICE;
}

static bool device_access(enum device device, unsigned index, struct access *access)
{
    struct core *core = access->core;
    struct machine *machine = core->machine;
    const struct settings *settings = &machine->settings;

    if (machine->bus_contended)
        core->clock = bus_claim(core, core->clock);
    machine_advance(machine, core->clock);

    switch (device) {
    case MUTEX:
        return mutex_access(machine->mutexes[settings->broken_mutex ? core->id : 0], access);
    case UART:
        return uart_access(&machine->uart, access);
    case INTC:
        return intc_access(settings->target.board->intcs_on_bus ? &machine->cores[index] : core,
                           access);
    default:
        return timer_access(&machine->timers[index], access);
    }
}

uint32_t bus_access(struct core *core, uint32_t address, unsigned size, bool write, uint32_t value)
{
    const char *action = write ? "store to" : "load from";
    if (address & (size - 1))
        report_fault(core, "unaligned %u-byte %s 0x%08x", size, action, address);
    if (address - PRIVATE_BASE < core->private_memory.size)
        return private_access(core, address, size, write, value);

    unsigned index;
    enum device device = find_device(&core->machine->settings.target, address, &index);
    if (device == NO_DEVICE)
        report_fault(core, "%u-byte %s unmapped address 0x%08x", size, action, address);
    if (size != sizeof(uint32_t))
        report_fault(core, "%u-byte %s 0x%08x: the %s takes only word accesses", size, action,
                     address, device_names[device]);

    struct access access = {core, address % DEVICE_SPAN, write, value};
    if (!device_access(device, index, &access))
        report_fault(core, "%s 0x%08x: the %s has no %s register there", action, address,
                     device_names[device], write ? "writable" : "readable");
    return access.value;
}
