#include "loader.h"

static const char *byte_order(bool big_endian)
{
    return big_endian ? "big-endian" : "little-endian";
}

static bool follow_identity(struct firmware *firmware, struct target *target)
{
    const struct board *board = board_named(firmware->board);
    if (!board)
        return firmware_reject(firmware,
                               "built for board '%s', and only paper and axi are simulated",
                               firmware->board);
    if (target->board && target->board != board)
        return firmware_reject(firmware, "built for board %s (%s), but --board asks for %s (%s)",
                               board->name, byte_order(board->big_endian), target->board->name,
                               byte_order(target->board->big_endian));
    if (firmware->cores < 1 || firmware->cores > MAX_CORES)
        return firmware_reject(firmware, "built for %u cores, but a board has 1 to %u",
                               firmware->cores, MAX_CORES);
    if (target->cores && target->cores != firmware->cores)
        return firmware_reject(firmware, "built for %u core%s, but --cpus asks for %u",
                               firmware->cores, firmware->cores == 1 ? "" : "s", target->cores);
    target->board = board;
    target->cores = firmware->cores;
    return true;
}

static bool lies_in(const struct segment *segment, uint32_t base, uint32_t size)
{
    return segment->address >= base &&
           (uint64_t)segment->address - base + segment->memory_size <= size;
}

static bool check_segments(struct firmware *firmware, const struct target *target)
{
    bool has_reset_vector = false;
    for (uint32_t i = 0; i < firmware->segments.count; i++) {
        struct segment segment;
        if (!firmware_segment(firmware, i, &segment))
            continue;
        if (!lies_in(&segment, 0, target->shared_size) &&
            !lies_in(&segment, PRIVATE_BASE, target->board->private_size))
            return firmware_reject(firmware,
                                   "a segment of %u bytes at 0x%08x does not fit board %s, whose "
                                   "shared memory ends at 0x%08x",
                                   segment.memory_size, segment.address, target->board->name,
                                   target->shared_size);
        has_reset_vector |= segment.address == 0 && segment.file_size >= sizeof(uint32_t);
    }
    return has_reset_vector ||
           firmware_reject(firmware, "no code at address 0, where every core starts");
}

bool loader_choose_target(struct firmware *firmware, struct target *target)
{
    if (firmware->has_identity && !follow_identity(firmware, target))
        return false;
    if (!target->board)
        target->board = board_with_byte_order(firmware->big_endian);
    if (!target->cores)
        target->cores = DEFAULT_CORES;
    if (!target->shared_size)
        target->shared_size = target->board->shared_size;

    const struct board *board = target->board;
    if (firmware->big_endian != board->big_endian)
        return firmware_reject(firmware, "wrong byte order: the file is %s, and board %s is %s",
                               byte_order(firmware->big_endian), board->name,
                               byte_order(board->big_endian));
    if (target->shared_size > board->shared_size)
        return firmware_reject(firmware, "--memory asks for more than the %uM of board %s",
                               board->shared_size >> 20, board->name);
    return check_segments(firmware, target);
}

void loader_copy(const struct firmware *firmware, uint32_t base, const struct memory *memory)
{
    for (uint32_t i = 0; i < firmware->segments.count; i++) {
        struct segment segment;
        if (!firmware_segment(firmware, i, &segment) || !lies_in(&segment, base, memory->size))
            continue;
        for (uint32_t at = 0; at < segment.file_size; at++)
            memory_write(memory, segment.address - base + at, 1, segment.bytes[at]);
    }
}
