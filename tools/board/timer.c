/* AMD's Timer/Counter in generate mode. Counts are worked out on demand, not stepped. */
#include "machine.h"

enum { TCSR = 0x0, TLR = 0x4, TCR = 0x8, STRIDE = 0x10 };

enum {
    MDT = 0x001,
    UDT = 0x002,
    ARHT = 0x010,
    LOAD = 0x020,
    ENIT = 0x040,
    ENT = 0x080,
    TINT = 0x100,
    PWMA = 0x200,
    ENALL = 0x400,
    CASC = 0x800,
    TCSR_BITS = 0xFFF,
};

static bool is_counting(const struct counter *counter)
{
    return (counter->tcsr & (ENT | LOAD)) == ENT && (!counter->rolled_over || counter->tcsr & ARHT);
}

static uint64_t cycles_to_roll_over(const struct counter *counter, uint32_t from)
{
    return (uint64_t)(counter->tcsr & UDT ? from : ~from) + 1;
}

/* The reload takes a cycle of its own, hence the data sheet's TLR + 2. */
static uint64_t period(const struct counter *counter)
{
    return cycles_to_roll_over(counter, counter->tlr) + 1;
}

static void reload(struct counter *counter)
{
    counter->count = counter->tlr;
    counter->rolled_over = false;
}

static void count(struct counter *counter, uint64_t cycles)
{
    while (cycles && is_counting(counter)) {
        if (!counter->rolled_over) {
            uint64_t left = cycles_to_roll_over(counter, counter->count);
            uint64_t step = earlier(cycles, left);
            counter->count += (uint32_t)(counter->tcsr & UDT ? -step : step);
            cycles -= step;
            counter->rolled_over = step == left;
            if (counter->rolled_over)
                counter->tcsr |= TINT;
        } else if (cycles >= period(counter)) {
            cycles %= period(counter);
            counter->tcsr |= TINT;
        } else {
            reload(counter);
            cycles--;
        }
    }
}

void timer_update(struct timer *timer, struct machine *machine)
{
    bool was_high = timer->output;
    timer->output = false;
    for (unsigned i = 0; i < 2; i++) {
        struct counter *counter = &timer->counters[i];
        count(counter, machine->now - timer->updated);
        timer->output |= (counter->tcsr & (TINT | ENIT)) == (TINT | ENIT);
    }
    timer->updated = machine->now;
    if (timer->output && !was_high)
        intc_pulse(machine, timer->input);
}

uint64_t timer_next_event(const struct timer *timer)
{
    uint64_t next = NEVER;
    for (unsigned i = 0; i < 2 && !timer->output; i++) {
        const struct counter *counter = &timer->counters[i];
        if (!is_counting(counter) || !(counter->tcsr & ENIT))
            continue;
        uint64_t left =
            counter->rolled_over ? period(counter) : cycles_to_roll_over(counter, counter->count);
        next = earlier(next, timer->updated + left);
    }
    return next;
}

static void write_tcsr(struct counter *counter, struct counter *other, const struct access *access)
{
    uint32_t value = access->value & TCSR_BITS;
    if (value & (MDT | PWMA | CASC))
        report_fault(access->core, "TCSR value 0x%x: the Timer has no capture, PWM or cascade mode",
                     value);

    counter->tcsr = (value & ~TINT) | (counter->tcsr & ~value & TINT);
    other->tcsr = (other->tcsr & ~ENALL) | (value & ENALL);
    if (value & ENALL) {
        counter->tcsr |= ENT;
        other->tcsr |= ENT;
    }
}

bool timer_access(struct timer *timer, struct access *access)
{
    struct machine *machine = access->core->machine;
    unsigned index = access->offset / STRIDE, reg = access->offset % STRIDE;
    if (index > 1 || reg > (access->write ? TLR : TCR))
        return false;

    struct counter *counter = &timer->counters[index];
    timer_update(timer, machine);
    if (!access->write) {
        access->value = reg == TCSR ? counter->tcsr : reg == TLR ? counter->tlr : counter->count;
        return true;
    }

    if (reg == TCSR)
        write_tcsr(counter, &timer->counters[!index], access);
    else
        counter->tlr = access->value;
    if (counter->tcsr & LOAD)
        reload(counter);
    timer_update(timer, machine);
    machine_plan_events(machine);
    return true;
}
