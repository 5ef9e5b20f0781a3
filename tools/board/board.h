/* What the simulated boards are made of. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stdint.h>

#define MAX_CORES 8
#define DEFAULT_CORES 4

/* The map that both boards share. Shared memory starts at 0. */
#define PRIVATE_BASE 0x10000000u
#define MUTEX_BASE 0x10010000u
#define UART_BASE 0x40600000u
#define INTC_BASE 0x41200000u
#define TIMER_BASE 0x41C00000u
#define DEVICE_SPAN 0x10000u

#define MAX_PRIVATE_SIZE 1024
#define NUM_MUTEXES 4
#define NUM_TIMERS 2

enum input { INPUT_SYSTEM_TIMER = 0, INPUT_SPARE_TIMER = 2, INPUT_UART = 3 };

/* The parts of a core that are chosen at synthesis. */
enum unit {
    UNIT_BASE,
    UNIT_BARREL,
    UNIT_MULTIPLIER,
    UNIT_DIVIDER,
    UNIT_PATTERN,
    UNIT_REORDER,
    UNIT_EXCLUSIVE,
    UNIT_BARRIER,
    UNIT_PVR,
    UNIT_ID_LINK,
    UNIT_STREAMS,
    UNIT_FPU,
    UNIT_CACHES,
    UNIT_SPECIAL_REGISTERS,
};

struct board {
    const char *name;
    bool big_endian;
    uint32_t shared_size;
    uint32_t private_size;
    uint32_t units;               /* a bit for each enum unit */
    bool intcs_on_bus;            /* else each core sees only its own */
    uint32_t software_interrupts; /* their bits in the INTC */
};

/* NULL if there is no such board. */
const struct board *board_named(const char *name);
const struct board *board_with_byte_order(bool big_endian);
const char *unit_name(enum unit unit);

#endif
