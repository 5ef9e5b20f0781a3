/* Access to a device's registers. */
#ifndef SMPK_DRIVERS_REGISTERS_H
#define SMPK_DRIVERS_REGISTERS_H

#include <stdbool.h>
#include <stdint.h>

/* Even at -Os: each of these is shorter than a call to it. */
#define ALWAYS_INLINE static inline __attribute__((always_inline))

#define DEVICE_REGISTER(base, offset) (((volatile uint32_t *)(base))[(offset) / 4])

#endif
