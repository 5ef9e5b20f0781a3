/* Matches firmware with a board, and puts it into that board's memory. */
#ifndef LOADER_H
#define LOADER_H

#include "board.h"
#include "firmware.h"
#include "memory.h"

struct target {
    const struct board *board;
    unsigned cores;
    uint32_t shared_size;
};

/*
 * Fills in the members of `target` that are zero. False, with the reason in firmware->error,
 * if the firmware cannot run there.
 */
bool loader_choose_target(struct firmware *firmware, struct target *target);

/* Copies in what the file has for the memory at `base`. The target must have been accepted. */
void loader_copy(const struct firmware *firmware, uint32_t base, const struct memory *memory);

#endif
