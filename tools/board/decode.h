/* Turns an instruction word into a form that is quick to execute. */
#ifndef DECODE_H
#define DECODE_H

#include "board.h"

/* Two registers past r31 spare the executor a test for r0 and one for the operand's form. */
#define REG_DISCARD 32   /* takes what is written to r0 */
#define REG_IMMEDIATE 33 /* reads 0, and marks an instruction with an immediate */
#define NUM_REGS 34

/* clang-format off */
enum op_kind {
    /* These may not stand in a delay slot. */
    OP_UNDECODED, OP_IMM, OP_MBAR, OP_SLEEP, OP_BRK,
    OP_BR, OP_BRD, OP_BRA, OP_BRAD, OP_BEQ, OP_BNE, OP_BLT, OP_BLE, OP_BGT, OP_BGE,
    OP_RTSD, OP_RTID, OP_RTBD, OP_RTED,
    /* These may. */
    OP_ADD, OP_RSUB, OP_ADDC, OP_RSUBC, OP_ADDK, OP_RSUBK, OP_ADDKC, OP_RSUBKC, OP_CMP, OP_CMPU,
    OP_MUL, OP_MULH, OP_MULHSU, OP_MULHU, OP_IDIV, OP_IDIVU,
    OP_BSRL, OP_BSRA, OP_BSLL, OP_BSEFI, OP_BSIFI,
    OP_OR, OP_AND, OP_XOR, OP_ANDN, OP_PCMPBF, OP_PCMPEQ, OP_PCMPNE,
    OP_SRA, OP_SRC, OP_SRL, OP_SEXT8, OP_SEXT16, OP_CLZ, OP_SWAPB, OP_SWAPH,
    OP_LBU, OP_LHU, OP_LW, OP_LBUR, OP_LHUR, OP_LWR, OP_LWX,
    OP_SB, OP_SH, OP_SW, OP_SBR, OP_SHR, OP_SWR, OP_SWX,
    OP_MFS_PC, OP_MFS_MSR, OP_MFS_PVR, OP_MTS_MSR, OP_MSRSET, OP_MSRCLR, OP_GET,
    OP_MARK, OP_EXIT,
    OP_ILLEGAL, OP_MISSING_UNIT, OP_END_OF_MEMORY,
};
/* clang-format on */

#define OP_FIRST_IN_SLOT OP_ADD

/* The second operand is always register rb plus imm. */
struct op {
    uint8_t kind;
    uint8_t rd; /* in a conditional branch: whether it has a delay slot */
    uint8_t ra, rb;
    int16_t imm; /* in OP_MISSING_UNIT: the unit */
    int16_t hop; /* imm in instructions, if a relative branch could safely go that far; else 0 */
};

struct op decode(uint32_t word, const struct board *board);

/* The fields of bsefi and bsifi. */
static inline unsigned field_w(uint32_t imm)
{
    return imm >> 6 & 31;
}

static inline unsigned field_s(uint32_t imm)
{
    return imm & 31;
}

#endif
