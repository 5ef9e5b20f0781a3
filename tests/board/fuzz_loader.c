/* A libFuzzer target: all that smpk-board does with a file's bytes. */
#include "loader.h"

#include <stdlib.h>

#define SHARED_SIZE 0x10000

/* On the heap and of the exact size, so that ASan sees a write past either end. */
static void load(const struct firmware *firmware, uint32_t base, uint32_t size)
{
    if (size == 0)
        return;
    struct memory memory = {malloc(size), size, memory_mirror(firmware->big_endian)};
    if (!memory.bytes)
        abort();
    loader_copy(firmware, base, &memory);
    free(memory.bytes);
}

static void require_one_line(const char *text, bool may_be_empty)
{
    if ((!*text && !may_be_empty) || strpbrk(text, "\n\r\033"))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct firmware firmware;
    struct target target = {.shared_size = SHARED_SIZE};
    if (!firmware_parse(&firmware, bytes, size) || !loader_choose_target(&firmware, &target)) {
        require_one_line(firmware.error, false);
        return 0;
    }
    if (target.cores < 1 || target.cores > MAX_CORES)
        abort();

    load(&firmware, 0, target.shared_size);
    load(&firmware, PRIVATE_BASE, target.board->private_size);
    for (uint32_t address = 0; address <= 8; address += 4) {
        char name[NAME_SIZE];
        uint32_t offset;
        if (firmware_symbol(&firmware, address, name, &offset))
            require_one_line(name, true);
    }
    return 0;
}
