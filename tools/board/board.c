#include "board.h"

#include <string.h>

static const struct board paper = {
    .name = "paper",
    .big_endian = true,
    .shared_size = 2 << 20,
    .private_size = MAX_PRIVATE_SIZE,
    .units = 1 << UNIT_BASE | 1 << UNIT_ID_LINK,
};

static const struct board axi = {
    .name = "axi",
    .shared_size = 64 << 20,
    .units = 1 << UNIT_BASE | 1 << UNIT_BARREL | 1 << UNIT_MULTIPLIER | 1 << UNIT_DIVIDER |
             1 << UNIT_PATTERN | 1 << UNIT_REORDER | 1 << UNIT_EXCLUSIVE | 1 << UNIT_BARRIER |
             1 << UNIT_PVR,
    .intcs_on_bus = true,
    .software_interrupts = 1 << 8,
};

const struct board *board_named(const char *name)
{
    if (strcmp(name, paper.name) == 0)
        return &paper;
    return strcmp(name, axi.name) == 0 ? &axi : NULL;
}

const struct board *board_with_byte_order(bool big_endian)
{
    return big_endian ? &paper : &axi;
}

const char *unit_name(enum unit unit)
{
    static const char *const names[] = {
        [UNIT_BASE] = "the base instruction set",
        [UNIT_BARREL] = "the barrel shifter",
        [UNIT_MULTIPLIER] = "the multiplier",
        [UNIT_DIVIDER] = "the divider",
        [UNIT_PATTERN] = "the pattern comparator",
        [UNIT_REORDER] = "the reorder unit",
        [UNIT_EXCLUSIVE] = "exclusive access (lwx, swx)",
        [UNIT_BARRIER] = "mbar",
        [UNIT_PVR] = "the processor version registers",
        [UNIT_ID_LINK] = "FSL link 0",
        [UNIT_STREAMS] = "a stream link or mode",
        [UNIT_FPU] = "the floating-point unit",
        [UNIT_CACHES] = "a cache",
        [UNIT_SPECIAL_REGISTERS] = "a special register",
    };
    return names[unit];
}
