/* A port for unit tests. Nothing really runs: the test plays each CPU in turn. See fake_hal.h. */
#ifndef SMPK_HAL_PORT_H
#define SMPK_HAL_PORT_H

#define NUM_CPUS 32
#define MAX_PROCS 16
#define DEFAULT_STACK_SIZE 4096
#define IDLE_STACK_SIZE 4096
#define MIN_STACK_SIZE 200
#define MAX_KEYS 4
#define MAX_DESCRIPTORS 4
#define MAX_READ_LOCKS 4
#define DEFAULT_MESSAGE_SIZE 16
#define CLOCK_RESOLUTION_NS 1
#define HAS_LISTENERS 0

struct hal_context {
    char nothing_to_save;
};

#endif
