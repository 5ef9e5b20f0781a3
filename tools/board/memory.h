/*
 * Memory is kept as words in the host's byte order, so that the common access needs no swap.
 * Where the board's order differs, bytes and halfwords sit at mirrored places within their word.
 */
#ifndef MEMORY_H
#define MEMORY_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

struct memory {
    uint8_t *bytes;
    uint32_t size;
    uint32_t mirror;
};

static inline uint32_t memory_mirror(bool big_endian)
{
    return big_endian == (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__) ? 0 : 3;
}

/* `offset` is in range and a multiple of `size`, which is 1, 2 or 4. */
static inline uint8_t *memory_at(const struct memory *memory, uint32_t offset, unsigned size)
{
    return memory->bytes + (offset ^ (memory->mirror & (4 - size)));
}

static inline uint32_t memory_read(const struct memory *memory, uint32_t offset, unsigned size)
{
    const uint8_t *place = memory_at(memory, offset, size);
    uint16_t half;
    uint32_t word;
    switch (size) {
    case 1:
        return *place;
    case 2:
        memcpy(&half, place, sizeof half);
        return half;
    default:
        memcpy(&word, place, sizeof word);
        return word;
    }
}

static inline void memory_write(const struct memory *memory, uint32_t offset, unsigned size,
                                uint32_t value)
{
    uint8_t *place = memory_at(memory, offset, size);
    uint16_t half = (uint16_t)value;
    if (size == 1)
        *place = (uint8_t)value;
    else if (size == 2)
        memcpy(place, &half, sizeof half);
    else
        memcpy(place, &value, sizeof value);
}

#endif
