/* The arithmetic that takes more than one C operator. */
#ifndef ALU_H
#define ALU_H

#include "decode.h"

#define SIGN_BIT 0x80000000u

static inline uint32_t alu_add(uint32_t a, uint32_t b, uint32_t carry_in, uint32_t *carry_out)
{
    uint64_t sum = (uint64_t)a + b + carry_in;
    *carry_out = sum >> 32;
    return (uint32_t)sum;
}

static inline uint32_t alu_compare(uint32_t a, uint32_t b, bool b_is_less)
{
    return ((b - a) & ~SIGN_BIT) | (uint32_t)b_is_less << 31;
}

static inline uint32_t alu_shift_right(uint32_t a, uint32_t top_bit, uint32_t *carry_out)
{
    *carry_out = a & 1;
    return top_bit << 31 | a >> 1;
}

static inline uint32_t alu_high_product(int64_t a, int64_t b)
{
    return (uint64_t)a * (uint64_t)b >> 32;
}

static inline uint32_t alu_extract_field(uint32_t a, uint32_t imm)
{
    return a >> field_s(imm) & ((1u << field_w(imm)) - 1);
}

static inline uint32_t alu_insert_field(uint32_t d, uint32_t a, uint32_t imm)
{
    uint32_t mask = UINT32_MAX >> (31 - field_w(imm)) & UINT32_MAX << field_s(imm);
    return (d & ~mask) | (a << field_s(imm) & mask);
}

/* 1 for the most significant byte, and 0 if none is equal. */
static inline uint32_t alu_first_equal_byte(uint32_t a, uint32_t b)
{
    for (uint32_t place = 1; place <= 4; place++)
        if (((a ^ b) >> (32 - 8 * place) & 0xFF) == 0)
            return place;
    return 0;
}

#endif
