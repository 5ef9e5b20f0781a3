/* AMD's interrupt controller, with eight edge-triggered inputs. */
#include "machine.h"

enum {
    ISR = 0x00,
    IPR = 0x04,
    IER = 0x08,
    IAR = 0x0C,
    SIE = 0x10,
    CIE = 0x14,
    IVR = 0x18,
    MER = 0x1C
};
enum { MER_ME = 0x1, MER_HIE = 0x2 };

#define HARDWARE_INPUTS 0xFFu

static void drive_output(struct core *owner)
{
    struct intc *intc = &owner->intc;
    bool was_high = intc->output;
    intc->output = intc->mer & MER_ME && intc->isr & intc->ier;
    if (intc->output && !was_high)
        machine_end_round(owner->machine);
}

static bool read_register(const struct intc *intc, struct access *access)
{
    uint32_t pending = intc->isr & intc->ier;
    switch (access->offset) {
    case ISR:
        access->value = intc->isr;
        return true;
    case IPR:
        access->value = pending;
        return true;
    case IER:
        access->value = intc->ier;
        return true;
    case IVR:
        access->value = pending ? (uint32_t)__builtin_ctz(pending) : UINT32_MAX;
        return true;
    case MER:
        access->value = intc->mer;
        return true;
    default:
        return false;
    }
}

bool intc_access(struct core *owner, struct access *access)
{
    struct intc *intc = &owner->intc;
    if (!access->write)
        return read_register(intc, access);

    uint32_t software = owner->machine->settings.target.board->software_interrupts;
    uint32_t bits = access->value & (HARDWARE_INPUTS | software);
    switch (access->offset) {
    case ISR:
        intc->isr |= intc->mer & MER_HIE ? bits & software : bits;
        break;
    case IER:
        intc->ier = bits;
        break;
    case IAR:
        intc->isr &= ~bits;
        break;
    case SIE:
        intc->ier |= bits;
        break;
    case CIE:
        intc->ier &= ~bits;
        break;
    case MER:
        intc->mer = (intc->mer & MER_HIE) | (bits & (MER_ME | MER_HIE));
        break;
    default:
        return false;
    }
    drive_output(owner);
    return true;
}

void intc_pulse(struct machine *machine, enum input input)
{
    for (unsigned id = 0; id < machine->settings.target.cores; id++) {
        struct core *core = &machine->cores[id];
        if (core->intc.mer & MER_HIE) {
            core->intc.isr |= 1u << input;
            drive_output(core);
        }
    }
}

bool intc_listens(const struct intc *intc, enum input input)
{
    return intc->mer == (MER_ME | MER_HIE) && intc->ier & 1u << input;
}
