/* Executes instructions, and charges each the cycles of the three-stage pipeline. */
#include "alu.h"
#include "machine.h"

enum {
    MSR_IE = 0x002,
    MSR_C = 0x004,
    MSR_BIP = 0x008,
    MSR_FSL = 0x010,
    MSR_DZO = 0x040,
    MSR_EE = 0x100,
    MSR_EIP = 0x200,
    MSR_WRITABLE = 0x3FE,
};
#define MSR_CC SIGN_BIT

enum { VECTOR_INTERRUPT = 0x10, VECTOR_DEBUGGER = 0x18 };
enum { GET_CONTROL = 0x2000, GET_NON_BLOCKING = 0x4000 };

/* A basic PVR: barrel shifter, divider, multiplier, little-endian, version 10.0. */
#define PVR0 0x70202400u

/* Cycles beyond the one that every instruction takes. */
enum {
    EXTRA_MEMORY = 1,
    EXTRA_BARREL = 1,
    EXTRA_MULTIPLY = 2,
    EXTRA_DIVIDE = 34,
    EXTRA_TAKEN = 2,
    EXTRA_TAKEN_WITH_SLOT = 1,
    EXTRA_MBAR = 1,
};
#define INTERRUPT_CYCLES 3

/*
 * What changes with every instruction. It stays in the host's registers as long as each function
 * that is given it is inlined; `publish` copies it out for the others.
 */
struct run {
    struct core *core;
    struct machine *machine;
    struct op *code;
    struct op *op, *next;
    uint32_t b; /* the second operand of `op` */
    uint64_t clock, limit, instructions;
};

#define INLINE static inline __attribute__((always_inline))
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

uint32_t core_msr(const struct core *core)
{
    return core->msr | (core->carry ? MSR_C | MSR_CC : 0);
}

static bool takes_interrupts(const struct core *core)
{
    return (core->msr & (MSR_IE | MSR_BIP | MSR_EIP)) == MSR_IE;
}

static bool interrupt_due(const struct core *core)
{
    return core->intc.output && takes_interrupts(core);
}

bool core_can_wake(const struct core *core)
{
    return core->state == CORE_SLEEPING || takes_interrupts(core);
}

INLINE uint32_t pc_of(const struct run *run, const struct op *op)
{
    return (uint32_t)(op - run->code) * 4;
}

INLINE struct core *publish(const struct run *run)
{
    run->core->pc = pc_of(run, run->op);
    run->core->clock = run->clock;
    run->core->instructions = run->instructions;
    return run->core;
}

/* After anything that may have let an interrupt in, or cut the round short. */
INLINE void review_limit(struct run *run)
{
    run->limit = interrupt_due(run->core) ? 0 : earlier(run->limit, run->machine->round_end);
}

/* Fetching */

static void decode_in_place(struct machine *machine, struct op *op)
{
    uint32_t address = (uint32_t)(op - machine->code) * 4;
    *op = decode(memory_read(&machine->shared, address, 4), machine->settings.target.board);
    if (op->imm % 4 == 0 && address + op->imm < machine->shared.size)
        op->hop = (int16_t)(op->imm / 4);
    if (address >= machine->code_end)
        machine->code_end = address + 4;
}

static _Noreturn void refuse(struct core *core, const struct op *op)
{
    const struct machine *machine = core->machine;
    if (op->kind == OP_END_OF_MEMORY)
        report_fault(core, "ran off the end of shared memory");
    uint32_t word = memory_read(&machine->shared, core->pc, 4);
    if (op->kind == OP_MISSING_UNIT)
        report_fault(core, "instruction 0x%08x needs %s, which board %s lacks", word,
                     unit_name(op->imm), machine->settings.target.board->name);
    report_fault(core, "illegal instruction 0x%08x%s", word,
                 op->kind == OP_ILLEGAL ? "" : " in a delay slot");
}

INLINE void begin(struct run *run, struct op *op)
{
    run->op = op;
    run->b = run->core->r[op->rb] + op->imm;
    run->clock++;
    run->instructions++;
}

/* For an instruction that was begun before it had been decoded. */
INLINE void decode_late(struct run *run)
{
    decode_in_place(run->machine, run->op);
    run->b = run->core->r[run->op->rb] + run->op->imm;
}

INLINE void begin_decoded(struct run *run, struct op *op)
{
    begin(run, op);
    if (UNLIKELY(op->kind == OP_UNDECODED))
        decode_late(run);
}

INLINE void begin_after_imm(struct run *run)
{
    uint32_t high = run->b << 16;
    begin_decoded(run, run->next++);
    if (run->op->rb == REG_IMMEDIATE)
        run->b = high | (run->b & 0xFFFF);
}

INLINE void begin_delay_slot(struct run *run)
{
    begin_decoded(run, run->op + 1);
    if (UNLIKELY(run->op->kind < OP_FIRST_IN_SLOT))
        refuse(publish(run), run->op);
}

/* Branches */

INLINE void jump(struct run *run, uint32_t target, unsigned extra_cycles)
{
    if (UNLIKELY(target % 4 || target >= run->machine->shared.size))
        report_fault(publish(run), "jump to 0x%08x, which is %s", target,
                     target % 4 ? "unaligned" : "outside shared memory");
    run->next = run->code + target / 4;
    run->clock += extra_cycles;
}

INLINE uint32_t relative_target(const struct run *run)
{
    return pc_of(run, run->op) + run->b;
}

/* The host waits for the target before it can go on, so the usual kind is worked out in advance. */
INLINE void jump_relative(struct run *run, unsigned extra_cycles)
{
    if (UNLIKELY(run->op->hop == 0 || run->b != (uint32_t)run->op->imm)) {
        jump(run, relative_target(run), extra_cycles);
        return;
    }
    run->next = run->op + run->op->hop;
    run->clock += extra_cycles;
}

INLINE void jump_with_slot(struct run *run, uint32_t target)
{
    jump(run, target, EXTRA_TAKEN_WITH_SLOT);
    begin_delay_slot(run);
}

INLINE void call(struct run *run, uint32_t target)
{
    run->core->r[run->op->rd] = pc_of(run, run->op);
    jump_with_slot(run, target);
}

/* Returns whether a delay slot has begun. */
INLINE bool branch_if(struct run *run, bool taken)
{
    if (!run->op->rd) {
        if (taken)
            jump_relative(run, EXTRA_TAKEN);
        return false;
    }
    if (taken)
        jump_relative(run, EXTRA_TAKEN_WITH_SLOT);
    else
        run->next++;
    begin_delay_slot(run);
    return true;
}

/* The MSR changes only after the slot, so core_run does that. */
INLINE void return_from_event(struct run *run, uint32_t target, uint32_t set, uint32_t clear)
{
    run->core->msr_to_set = set;
    run->core->msr_to_clear = clear;
    run->limit = 0;
    jump_with_slot(run, target);
}

INLINE void take_break(struct run *run)
{
    struct core *core = run->core;
    if (run->op->rb != REG_IMMEDIATE || run->b != VECTOR_DEBUGGER)
        core->msr |= MSR_BIP;
    core->reserved = false;
    core->r[run->op->rd] = pc_of(run, run->op);
    jump(run, run->b, EXTRA_TAKEN);
}

INLINE void go_idle(struct run *run, enum core_state state)
{
    struct core *core = run->core;
    core->state = state;
    /* An interrupt that is already there would bring no new edge to end the round. */
    if (core->intc.output && core_can_wake(core))
        core->state = CORE_RUNNING;
    run->limit = 0;
}

INLINE void branch(struct run *run)
{
    jump_relative(run, EXTRA_TAKEN);
    if (run->b == 0)
        go_idle(run, CORE_PARKED);
}

/* Loads and stores */

INLINE uint32_t access_data(struct run *run, uint32_t address, unsigned size, bool write,
                            uint32_t value)
{
    struct machine *machine = run->machine;
    run->clock += EXTRA_MEMORY;
    if (UNLIKELY(address % size || address >= machine->shared.size)) {
        value = bus_access(publish(run), address, size, write, value);
        run->clock = run->core->clock;
        review_limit(run);
        return value;
    }

    if (machine->bus_contended)
        run->clock = bus_claim(run->core, run->clock);
    if (!write)
        return memory_read(&machine->shared, address, size);

    memory_write(&machine->shared, address, size, value);
    if (UNLIKELY(address < machine->code_end && run->code[address / 4].kind != OP_UNDECODED)) {
        machine_forget_code(publish(run), address);
        review_limit(run);
    }
    return value;
}

INLINE uint32_t load(struct run *run, uint32_t address, unsigned size)
{
    return access_data(run, address, size, false, 0);
}

INLINE void store(struct run *run, uint32_t address, unsigned size, uint32_t value)
{
    access_data(run, address, size, true, value);
}

/* No other core's store clears the reservation, and the address is not compared. */
INLINE void store_exclusive(struct run *run, uint32_t address, uint32_t value)
{
    struct core *core = run->core;
    core->carry = !core->reserved;
    if (core->reserved)
        store(run, address & ~3u, 4, value);
    else
        run->clock += EXTRA_MEMORY;
    core->reserved = false;
}

/* The rest */

INLINE uint32_t slow(struct run *run, unsigned extra_cycles, uint32_t result)
{
    run->clock += extra_cycles;
    return result;
}

INLINE uint32_t divide(struct run *run, int64_t dividend, int64_t divisor, int64_t largest)
{
    if (divisor == 0 || dividend / divisor > largest)
        run->core->msr |= MSR_DZO;
    return divisor ? slow(run, EXTRA_DIVIDE, (uint32_t)(dividend / divisor)) : 0;
}

/* Returns the old value. */
INLINE uint32_t write_msr(struct run *run, uint32_t value)
{
    uint32_t old = core_msr(run->core);
    run->core->msr = value & MSR_WRITABLE & ~MSR_C;
    run->core->carry = (value & MSR_C) != 0;
    review_limit(run);
    return old;
}

/* Link 0 always offers the core's id, as a data word. */
static uint32_t get_id(struct core *core, uint32_t flags)
{
    if (flags & GET_CONTROL)
        core->msr |= MSR_FSL;
    if (flags & GET_NON_BLOCKING)
        core->carry = 0;
    return core->id;
}

/*
 * Executes run->op. Returns true if it has begun the next instruction, which must then follow at
 * once: nothing comes between an imm and its successor, or a branch and its slot.
 */
INLINE bool execute(struct run *run)
{
    struct core *core = run->core;
    const struct op *op = run->op;
    uint32_t *d = &core->r[op->rd], *carry = &core->carry;
    uint32_t a = core->r[op->ra], b = run->b;
    int32_t signed_a = (int32_t)a, signed_b = (int32_t)b;

    /* clang-format off */
    switch ((enum op_kind)op->kind) {
    case OP_ADD:    *d = alu_add(a, b, 0, carry); break;
    case OP_RSUB:   *d = alu_add(~a, b, 1, carry); break;
    case OP_ADDC:   *d = alu_add(a, b, *carry, carry); break;
    case OP_RSUBC:  *d = alu_add(~a, b, *carry, carry); break;
    case OP_ADDK:   *d = a + b; break;
    case OP_RSUBK:  *d = b - a; break;
    case OP_ADDKC:  *d = a + b + *carry; break;
    case OP_RSUBKC: *d = ~a + b + *carry; break;
    case OP_CMP:    *d = alu_compare(a, b, signed_b < signed_a); break;
    case OP_CMPU:   *d = alu_compare(a, b, b < a); break;

    case OP_MUL:    *d = slow(run, EXTRA_MULTIPLY, a * b); break;
    case OP_MULH:   *d = slow(run, EXTRA_MULTIPLY, alu_high_product(signed_a, signed_b)); break;
    case OP_MULHSU: *d = slow(run, EXTRA_MULTIPLY, alu_high_product(signed_a, b)); break;
    case OP_MULHU:  *d = slow(run, EXTRA_MULTIPLY, alu_high_product(a, b)); break;
    case OP_IDIV:   *d = divide(run, signed_b, signed_a, INT32_MAX); break;
    case OP_IDIVU:  *d = divide(run, b, a, UINT32_MAX); break;

    case OP_BSRL:   *d = slow(run, EXTRA_BARREL, a >> b % 32); break;
    case OP_BSRA:   *d = slow(run, EXTRA_BARREL, signed_a >> b % 32); break;
    case OP_BSLL:   *d = slow(run, EXTRA_BARREL, a << b % 32); break;
    case OP_BSEFI:  *d = slow(run, EXTRA_BARREL, alu_extract_field(a, b)); break;
    case OP_BSIFI:  *d = slow(run, EXTRA_BARREL, alu_insert_field(*d, a, b)); break;

    case OP_OR:     *d = a | b; break;
    case OP_AND:    *d = a & b; break;
    case OP_XOR:    *d = a ^ b; break;
    case OP_ANDN:   *d = a & ~b; break;
    case OP_PCMPBF: *d = alu_first_equal_byte(a, b); break;
    case OP_PCMPEQ: *d = a == b; break;
    case OP_PCMPNE: *d = a != b; break;

    case OP_SRA:    *d = alu_shift_right(a, a >> 31, carry); break;
    case OP_SRC:    *d = alu_shift_right(a, *carry, carry); break;
    case OP_SRL:    *d = alu_shift_right(a, 0, carry); break;
    case OP_SEXT8:  *d = (uint32_t)(int8_t)a; break;
    case OP_SEXT16: *d = (uint32_t)(int16_t)a; break;
    case OP_CLZ:    *d = a ? __builtin_clz(a) : 32; break;
    case OP_SWAPB:  *d = __builtin_bswap32(a); break;
    case OP_SWAPH:  *d = a << 16 | a >> 16; break;

    case OP_LBU:    *d = load(run, a + b, 1); break;
    case OP_LHU:    *d = load(run, a + b, 2); break;
    case OP_LW:     *d = load(run, a + b, 4); break;
    case OP_LBUR:   *d = load(run, (a + b) ^ 3, 1); break;
    case OP_LHUR:   *d = __builtin_bswap16(load(run, (a + b) ^ 2, 2)); break;
    case OP_LWR:    *d = __builtin_bswap32(load(run, a + b, 4)); break;
    case OP_LWX:    *d = load(run, (a + b) & ~3u, 4); *carry = 0; core->reserved = true; break;
    case OP_SB:     store(run, a + b, 1, *d); break;
    case OP_SH:     store(run, a + b, 2, *d); break;
    case OP_SW:     store(run, a + b, 4, *d); break;
    case OP_SBR:    store(run, (a + b) ^ 3, 1, *d); break;
    case OP_SHR:    store(run, (a + b) ^ 2, 2, __builtin_bswap16(*d)); break;
    case OP_SWR:    store(run, a + b, 4, __builtin_bswap32(*d)); break;
    case OP_SWX:    store_exclusive(run, a + b, *d); break;

    case OP_BEQ:    return branch_if(run, a == 0);
    case OP_BNE:    return branch_if(run, a != 0);
    case OP_BLT:    return branch_if(run, signed_a < 0);
    case OP_BLE:    return branch_if(run, signed_a <= 0);
    case OP_BGT:    return branch_if(run, signed_a > 0);
    case OP_BGE:    return branch_if(run, signed_a >= 0);
    case OP_BR:     branch(run); break;
    case OP_BRA:    jump(run, b, EXTRA_TAKEN); break;
    case OP_BRD:    call(run, relative_target(run)); return true;
    case OP_BRAD:   call(run, b); return true;
    case OP_BRK:    take_break(run); break;
    case OP_RTSD:   jump_with_slot(run, a + b); return true;
    case OP_RTID:   return_from_event(run, a + b, MSR_IE, 0); return true;
    case OP_RTBD:   return_from_event(run, a + b, 0, MSR_BIP); return true;
    case OP_RTED:   return_from_event(run, a + b, MSR_EE, MSR_EIP); return true;

    case OP_MFS_PC:  *d = pc_of(run, op); break;
    case OP_MFS_MSR: *d = core_msr(core); break;
    case OP_MFS_PVR: *d = b % 16 == 0 ? PVR0 | core->id : 0; break;
    case OP_MTS_MSR: write_msr(run, a); break;
    case OP_MSRSET:  *d = write_msr(run, core_msr(core) | b); break;
    case OP_MSRCLR:  *d = write_msr(run, core_msr(core) & ~b); break;
    case OP_GET:     *d = get_id(core, b); break;
    case OP_MBAR:    run->clock += EXTRA_MBAR; break;
    case OP_SLEEP:   run->clock += EXTRA_MBAR; go_idle(run, CORE_SLEEPING); break;

    case OP_IMM:       begin_after_imm(run); return true;
    case OP_UNDECODED: decode_late(run); return true;
    case OP_MARK:      report_mark(publish(run), a); break;
    case OP_EXIT:      report_exit(publish(run), (int)(a & 0xFF));
    case OP_ILLEGAL:
    case OP_MISSING_UNIT:
    case OP_END_OF_MEMORY: refuse(publish(run), op);
    default:               __builtin_unreachable();
    }
    /* clang-format on */
    return false;
}

/* Executes at least one instruction, and on until core_run has something to look at. */
static void run_straight(struct core *core)
{
    struct machine *machine = core->machine;
    struct run run = {
        .core = core,
        .machine = machine,
        .code = machine->code,
        .next = machine->code + core->pc / 4,
        .clock = core->clock,
        .limit = machine->round_end,
        .instructions = core->instructions,
    };
    do {
        begin(&run, run.next++);
        while (execute(&run))
            continue;
    } while (run.clock < run.limit);
    run.op = run.next;
    publish(&run);
}

static void take_interrupt(struct core *core)
{
    core->r[14] = core->pc;
    core->pc = VECTOR_INTERRUPT;
    core->msr &= ~MSR_IE;
    core->reserved = false;
    core->clock += INTERRUPT_CYCLES;
}

void core_run(struct core *core)
{
    while (core->clock < core->machine->round_end && core->state == CORE_RUNNING) {
        if (interrupt_due(core))
            take_interrupt(core);
        run_straight(core);
        core->msr = (core->msr | core->msr_to_set) & ~core->msr_to_clear;
        core->msr_to_set = core->msr_to_clear = 0;
    }
}
