/* Reads a MicroBlaze ELF executable. Nothing in the file is trusted. */
#ifndef FIRMWARE_H
#define FIRMWARE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define NAME_SIZE 128

struct file_range {
    uint32_t offset, size;
};

struct file_table {
    uint32_t offset, count;
};

struct firmware {
    const uint8_t *bytes;
    size_t size;
    bool big_endian;
    struct file_table segments, sections, symbols;
    struct file_range symbol_names;
    bool has_identity; /* the smpk note, which gives the next two */
    uint32_t cores;
    char board[NAME_SIZE];
    char error[3 * NAME_SIZE];
};

struct segment {
    uint32_t address, file_size, memory_size;
    const uint8_t *bytes;
};

/* Checks every offset that the other calls follow. `bytes` must outlive `firmware`. */
bool firmware_parse(struct firmware *firmware, const uint8_t *bytes, size_t size);

/* False if that program header takes no memory. */
bool firmware_segment(const struct firmware *firmware, uint32_t index, struct segment *segment);

/* Finds the function, or failing that the label, that holds `address`. */
bool firmware_symbol(const struct firmware *firmware, uint32_t address, char name[NAME_SIZE],
                     uint32_t *offset);

/* Sets `error` and returns false. */
bool firmware_reject(struct firmware *firmware, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
