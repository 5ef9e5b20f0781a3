/* Builds the board and shares time out among its cores. */
#include "machine.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/mman.h>

#define HUGE_PAGE (2u << 20)

/* SplitMix64. */
static uint64_t draw(uint64_t *state)
{
    uint64_t z = *state += 0x9E3779B97F4A7C15u;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9u;
    z = (z ^ z >> 27) * 0x94D049BB133111EBu;
    return z ^ z >> 31;
}

/* A number below `bound`, which uses up a few of the top bits of `bits`. */
static unsigned take_below(uint32_t *bits, unsigned bound)
{
    uint64_t product = (uint64_t)*bits * bound;
    *bits = (uint32_t)product;
    return product >> 32;
}

/* Zeroed, and backed only where it is touched. */
static void *allocate(size_t size)
{
    void *block = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (block == MAP_FAILED)
        report_error("out of memory: the host refused %zu bytes", size);
    return block;
}

static struct memory power_up(const struct machine *machine, uint32_t base, uint32_t size,
                              uint64_t *garbage)
{
    struct memory memory = {allocate(size), size, memory_mirror(machine->firmware->big_endian)};
#ifdef MADV_HUGEPAGE
    /* Page faults are most of the time that a short run takes. */
    if (size > HUGE_PAGE)
        madvise(memory.bytes, size, MADV_HUGEPAGE);
#endif
    uint64_t state = draw(garbage);
    for (uint32_t at = 0; at < size; at += sizeof(uint64_t)) {
        uint64_t bits = draw(&state);
        memcpy(memory.bytes + at, &bits, sizeof bits);
    }
    loader_copy(machine->firmware, base, &memory);
    return memory;
}

static void build(struct machine *machine)
{
    const struct target *target = &machine->settings.target;
    machine->random = machine->settings.seed;
    uint64_t garbage = draw(&machine->random);

    size_t words = target->shared_size / sizeof(uint32_t);
    machine->shared = power_up(machine, 0, target->shared_size, &garbage);
    machine->code = allocate((words + 1) * sizeof(struct op));
    machine->code[words].kind = OP_END_OF_MEMORY;

    for (unsigned id = 0; id < target->cores; id++) {
        struct core *core = &machine->cores[id];
        core->id = id;
        core->machine = machine;
        for (unsigned i = 1; i < 32; i++)
            core->r[i] = (uint32_t)draw(&garbage);
        if (target->board->private_size)
            core->private_memory =
                power_up(machine, PRIVATE_BASE, target->board->private_size, &garbage);
    }

    machine->timers[0].input = INPUT_SYSTEM_TIMER;
    machine->timers[1].input = INPUT_SPARE_TIMER;
    uart_reset(&machine->uart);
    machine_plan_events(machine);
}

static uint64_t next_timer_event(const struct machine *machine)
{
    return earlier(timer_next_event(&machine->timers[0]), timer_next_event(&machine->timers[1]));
}

void machine_plan_events(struct machine *machine)
{
    machine->next_event = earlier(next_timer_event(machine), uart_next_event(&machine->uart));
    machine->round_end = earlier(machine->round_end, machine->next_event);
}

void machine_advance(struct machine *machine, uint64_t cycle)
{
    if (cycle > machine->now)
        machine->now = cycle;
    if (machine->now < machine->next_event)
        return;
    for (unsigned i = 0; i < NUM_TIMERS; i++)
        timer_update(&machine->timers[i], machine);
    uart_update(&machine->uart, machine);
    machine_plan_events(machine);
}

void machine_end_round(struct machine *machine)
{
    machine->round_end = earlier(machine->round_end, machine->now);
}

static void wake(struct core *core)
{
    uint64_t now = core->machine->now;
    if (now > core->clock) {
        core->idle_cycles += now - core->clock;
        core->clock = now;
    }
    core->state = CORE_RUNNING;
}

void machine_forget_code(struct core *writer, uint32_t address)
{
    struct machine *machine = writer->machine;
    machine->code[address / 4].kind = OP_UNDECODED;

    /* A core that branches to itself fetches that branch again and again. */
    for (unsigned id = 0; id < machine->settings.target.cores; id++) {
        struct core *core = &machine->cores[id];
        if (core->state == CORE_PARKED && core->pc / 4 == address / 4) {
            machine_advance(machine, writer->clock);
            wake(core);
            machine_end_round(machine);
        }
    }
}

/* With every core idle: a timer raises its line only once, so waiting for that ends. */
static bool anything_can_happen(const struct machine *machine)
{
    if (next_timer_event(machine) != NEVER)
        return true;
    for (unsigned id = 0; id < machine->settings.target.cores; id++) {
        const struct core *core = &machine->cores[id];
        if (core_can_wake(core) && intc_listens(&core->intc, INPUT_UART))
            return uart_may_interrupt(&machine->uart);
    }
    return false;
}

/* Lists the cores that have work to do, in an order that `bits` picks. */
static unsigned line_up(struct machine *machine, struct core *order[MAX_CORES], uint32_t bits)
{
    unsigned count = 0;
    for (unsigned id = 0; id < machine->settings.target.cores; id++) {
        struct core *core = &machine->cores[id];
        if (core->state != CORE_RUNNING) {
            if (!core->intc.output || !core_can_wake(core))
                continue;
            wake(core);
        }
        unsigned place = take_below(&bits, count + 1);
        order[count] = core;
        order[count++] = order[place];
        order[place] = core;
    }
    return count;
}

/* Every order of magnitude is as likely: lockstep finds some races, and a long lead others. */
static unsigned round_length(uint32_t bits)
{
    unsigned magnitude = take_below(&bits, MAX_ROUND_BITS + 1);
    return 1 + take_below(&bits, 1u << magnitude);
}

static void run_round(struct machine *machine)
{
    uint64_t bits = draw(&machine->random);
    struct core *order[MAX_CORES];
    unsigned count = line_up(machine, order, (uint32_t)bits);
    if (count == 0 && !anything_can_happen(machine))
        report_stop(machine, "no core can ever go on: all are idle, and no interrupt can wake one");

    machine->round_end = earlier(machine->next_event, machine->settings.max_cycles);
    machine->bus_contended = count > 1;
    if (count > 1)
        machine->round_end = earlier(machine->round_end, machine->now + round_length(bits >> 32));

    for (unsigned i = 0; i < count; i++)
        core_run(order[i]);
    machine_advance(machine, machine->round_end);
}

void machine_run(const struct settings *settings, const struct firmware *firmware)
{
    static struct machine machine;
    machine.settings = *settings;
    machine.firmware = firmware;
    build(&machine);
    while (machine.now < machine.settings.max_cycles)
        run_round(&machine);
    report_stop(&machine, "the cycle limit of %" PRIu64 " was reached (--max-cycles sets it)",
                settings->max_cycles);
}
