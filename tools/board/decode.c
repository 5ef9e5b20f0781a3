#include "decode.h"

#include <stddef.h>

/* The fields of a word, as masks and as values. */
#define OPCODE 0xFC000000u
#define RD 0x03E00000u
#define RA 0x001F0000u
#define RB 0x0000F800u
#define FUNCTION 0x000007FFu
#define LOW_HALF 0x0000FFFFu
#define OP(n) ((uint32_t)(n) << 26)
#define D(n) ((uint32_t)(n) << 21)
#define A(n) ((uint32_t)(n) << 16)

#define TYPE_B OP(0x08) /* the opcode bit that selects an immediate operand */
#define DELAYED 0x10    /* in the rD field of a conditional branch */

enum form {
    REGISTER,  /* rD, rA, rB */
    IMMEDIATE, /* rD, rA, imm */
    EITHER,    /* as the TYPE_B bit says; the register form has function 0 */
};

struct encoding {
    uint32_t mask, match;
    enum form form;
    enum op_kind kind;
    enum unit unit;
};

#define BOTH(opcode) OPCODE, OP(opcode), EITHER
#define TYPE_A(opcode, function) OPCODE | FUNCTION, OP(opcode) | (function), REGISTER
#define UNARY(function) OPCODE | LOW_HALF, OP(0x24) | (function), REGISTER
#define SHIFT_BY(fixed, function) OPCODE | (fixed), OP(0x19) | (function), IMMEDIATE
#define BRANCH(flags) OPCODE | RD | RA, OP(0x26) | A(flags), EITHER
#define LINKING(flags) OPCODE | RA, OP(0x26) | A(flags), EITHER
#define BRANCH_IF(condition) OPCODE | (RD & ~D(DELAYED)), OP(0x27) | D(condition), EITHER
#define RETURN(flags) OPCODE | RD, OP(0x2D) | D(flags), IMMEDIATE
#define WORD(word, free) ~(uint32_t)(free), (word), IMMEDIATE

/* The first match wins. A reserved bit that is set matches nothing. */
static const struct encoding encodings[] = {
    {WORD(0xA0055E7C, 0), OP_MARK, UNIT_BASE}, /* ori r0, r5, 0x5E7C */
    {WORD(0xA0055E7D, 0), OP_EXIT, UNIT_BASE}, /* ori r0, r5, 0x5E7D */

    {BOTH(0x00), OP_ADD, UNIT_BASE},
    {BOTH(0x01), OP_RSUB, UNIT_BASE},
    {BOTH(0x02), OP_ADDC, UNIT_BASE},
    {BOTH(0x03), OP_RSUBC, UNIT_BASE},
    {BOTH(0x04), OP_ADDK, UNIT_BASE},
    {BOTH(0x05), OP_RSUBK, UNIT_BASE},
    {BOTH(0x06), OP_ADDKC, UNIT_BASE},
    {BOTH(0x07), OP_RSUBKC, UNIT_BASE},
    {TYPE_A(0x05, 1), OP_CMP, UNIT_BASE},
    {TYPE_A(0x05, 3), OP_CMPU, UNIT_BASE},

    {BOTH(0x10), OP_MUL, UNIT_MULTIPLIER},
    {TYPE_A(0x10, 1), OP_MULH, UNIT_MULTIPLIER},
    {TYPE_A(0x10, 2), OP_MULHSU, UNIT_MULTIPLIER},
    {TYPE_A(0x10, 3), OP_MULHU, UNIT_MULTIPLIER},
    {TYPE_A(0x12, 0), OP_IDIV, UNIT_DIVIDER},
    {TYPE_A(0x12, 2), OP_IDIVU, UNIT_DIVIDER},

    {TYPE_A(0x11, 0x000), OP_BSRL, UNIT_BARREL},
    {TYPE_A(0x11, 0x200), OP_BSRA, UNIT_BARREL},
    {TYPE_A(0x11, 0x400), OP_BSLL, UNIT_BARREL},
    {SHIFT_BY(0xFFE0, 0x0000), OP_BSRL, UNIT_BARREL},
    {SHIFT_BY(0xFFE0, 0x0200), OP_BSRA, UNIT_BARREL},
    {SHIFT_BY(0xFFE0, 0x0400), OP_BSLL, UNIT_BARREL},
    {SHIFT_BY(0xF820, 0x4000), OP_BSEFI, UNIT_BARREL},
    {SHIFT_BY(0xF820, 0x8000), OP_BSIFI, UNIT_BARREL},

    {BOTH(0x20), OP_OR, UNIT_BASE},
    {BOTH(0x21), OP_AND, UNIT_BASE},
    {BOTH(0x22), OP_XOR, UNIT_BASE},
    {BOTH(0x23), OP_ANDN, UNIT_BASE},
    {TYPE_A(0x20, 0x400), OP_PCMPBF, UNIT_PATTERN},
    {TYPE_A(0x22, 0x400), OP_PCMPEQ, UNIT_PATTERN},
    {TYPE_A(0x23, 0x400), OP_PCMPNE, UNIT_PATTERN},

    {UNARY(0x001), OP_SRA, UNIT_BASE},
    {UNARY(0x021), OP_SRC, UNIT_BASE},
    {UNARY(0x041), OP_SRL, UNIT_BASE},
    {UNARY(0x060), OP_SEXT8, UNIT_BASE},
    {UNARY(0x061), OP_SEXT16, UNIT_BASE},
    {UNARY(0x0E0), OP_CLZ, UNIT_PATTERN},
    {UNARY(0x1E0), OP_SWAPB, UNIT_REORDER},
    {UNARY(0x1E2), OP_SWAPH, UNIT_REORDER},

    {BOTH(0x30), OP_LBU, UNIT_BASE},
    {BOTH(0x31), OP_LHU, UNIT_BASE},
    {BOTH(0x32), OP_LW, UNIT_BASE},
    {BOTH(0x34), OP_SB, UNIT_BASE},
    {BOTH(0x35), OP_SH, UNIT_BASE},
    {BOTH(0x36), OP_SW, UNIT_BASE},
    {TYPE_A(0x30, 0x200), OP_LBUR, UNIT_REORDER},
    {TYPE_A(0x31, 0x200), OP_LHUR, UNIT_REORDER},
    {TYPE_A(0x32, 0x200), OP_LWR, UNIT_REORDER},
    {TYPE_A(0x34, 0x200), OP_SBR, UNIT_REORDER},
    {TYPE_A(0x35, 0x200), OP_SHR, UNIT_REORDER},
    {TYPE_A(0x36, 0x200), OP_SWR, UNIT_REORDER},
    {TYPE_A(0x32, 0x400), OP_LWX, UNIT_EXCLUSIVE},
    {TYPE_A(0x36, 0x400), OP_SWX, UNIT_EXCLUSIVE},

    {WORD(0xB0000000, LOW_HALF), OP_IMM, UNIT_BASE},
    {BRANCH(0x00), OP_BR, UNIT_BASE},
    {BRANCH(0x10), OP_BRD, UNIT_BASE},
    {BRANCH(0x08), OP_BRA, UNIT_BASE},
    {BRANCH(0x18), OP_BRAD, UNIT_BASE},
    {LINKING(0x14), OP_BRD, UNIT_BASE},
    {LINKING(0x1C), OP_BRAD, UNIT_BASE},
    {LINKING(0x0C), OP_BRK, UNIT_BASE},
    {BRANCH_IF(0), OP_BEQ, UNIT_BASE},
    {BRANCH_IF(1), OP_BNE, UNIT_BASE},
    {BRANCH_IF(2), OP_BLT, UNIT_BASE},
    {BRANCH_IF(3), OP_BLE, UNIT_BASE},
    {BRANCH_IF(4), OP_BGT, UNIT_BASE},
    {BRANCH_IF(5), OP_BGE, UNIT_BASE},
    {RETURN(0x10), OP_RTSD, UNIT_BASE},
    {RETURN(0x11), OP_RTID, UNIT_BASE},
    {RETURN(0x12), OP_RTBD, UNIT_BASE},
    {RETURN(0x14), OP_RTED, UNIT_BASE},

    {WORD(0xB8020004, D(3)), OP_MBAR, UNIT_BARRIER},
    {WORD(0xB8020004, D(24)), OP_SLEEP, UNIT_BARRIER},
    {WORD(0x94008000, RD), OP_MFS_PC, UNIT_BASE},
    {WORD(0x94008001, RD), OP_MFS_MSR, UNIT_BASE},
    {WORD(0x9400A000, RD | 0xF), OP_MFS_PVR, UNIT_PVR},
    {WORD(0x9400C001, RA), OP_MTS_MSR, UNIT_BASE},
    {WORD(0x94100000, RD | 0x7FFF), OP_MSRSET, UNIT_BASE},
    {WORD(0x94110000, RD | 0x7FFF), OP_MSRCLR, UNIT_BASE},
    {WORD(0x6C000000, RD | 0x6000), OP_GET, UNIT_ID_LINK},

    /* No board has these. They are here so that the message can name the unit. */
    {WORD(OP(0x13), ~OPCODE | TYPE_B), OP_ILLEGAL, UNIT_STREAMS},
    {WORD(OP(0x16), ~OPCODE), OP_ILLEGAL, UNIT_FPU},
    {TYPE_A(0x24, 0x064), OP_ILLEGAL, UNIT_CACHES},
    {TYPE_A(0x24, 0x066), OP_ILLEGAL, UNIT_CACHES},
    {TYPE_A(0x24, 0x068), OP_ILLEGAL, UNIT_CACHES},
    {TYPE_A(0x24, 0x074), OP_ILLEGAL, UNIT_CACHES},
    {WORD(0x94008000, RD | RA | 0x7FFF), OP_ILLEGAL, UNIT_SPECIAL_REGISTERS},
};

static bool matches(const struct encoding *encoding, uint32_t word)
{
    if (encoding->form != EITHER)
        return (word & encoding->mask) == encoding->match;
    return (word & ~TYPE_B & encoding->mask) == encoding->match &&
           (word & TYPE_B || (word & FUNCTION) == 0);
}

/* The hardware's result is undefined for an empty field, or one that leaves the word. */
static bool has_bad_field(const struct op *op)
{
    unsigned w = field_w(op->imm), s = field_s(op->imm);
    if (op->kind == OP_BSEFI)
        return w == 0 || w + s > 32;
    return op->kind == OP_BSIFI && w < s;
}

static struct op take_apart(const struct encoding *encoding, uint32_t word)
{
    struct op op = {
        .kind = encoding->kind,
        .rd = (word & RD) >> 21,
        .ra = (word & RA) >> 16,
        .rb = (word & RB) >> 11,
    };
    if (encoding->form == IMMEDIATE || (encoding->form == EITHER && word & TYPE_B)) {
        op.rb = REG_IMMEDIATE;
        op.imm = (int16_t)word;
    }

    bool is_store = op.kind >= OP_SB && op.kind <= OP_SWX;
    if (op.kind >= OP_BEQ && op.kind <= OP_BGE)
        op.rd &= DELAYED;
    else if (op.rd == 0 && !is_store)
        op.rd = REG_DISCARD;

    if (has_bad_field(&op))
        op.kind = OP_ILLEGAL;
    return op;
}

struct op decode(uint32_t word, const struct board *board)
{
    for (size_t i = 0; i < sizeof encodings / sizeof *encodings; i++) {
        const struct encoding *encoding = &encodings[i];
        if (!matches(encoding, word))
            continue;
        if (board->units & 1u << encoding->unit)
            return take_apart(encoding, word);
        return (struct op){.kind = OP_MISSING_UNIT, .imm = (int16_t)encoding->unit};
    }
    return (struct op){.kind = OP_ILLEGAL};
}
