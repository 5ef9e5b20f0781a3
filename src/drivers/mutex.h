/* AMD's Mutex. Its owner is a CPU id, so a caller stays masked for as long as it holds it. */
#ifndef SMPK_DRIVERS_MUTEX_H
#define SMPK_DRIVERS_MUTEX_H

#include "registers.h"

enum { HW_MUTEX_LOCKED = 1 };

ALWAYS_INLINE bool mutex_core_is_held_by(uintptr_t base, unsigned cpu)
{
    return DEVICE_REGISTER(base, 0) == (cpu << 1 | HW_MUTEX_LOCKED);
}

ALWAYS_INLINE void mutex_core_lock(uintptr_t base, unsigned cpu)
{
    uint32_t mine = cpu << 1 | HW_MUTEX_LOCKED;

    do
        DEVICE_REGISTER(base, 0) = mine;
    while (DEVICE_REGISTER(base, 0) != mine);
}

ALWAYS_INLINE void mutex_core_unlock(uintptr_t base, unsigned cpu)
{
    DEVICE_REGISTER(base, 0) = cpu << 1;
}

/* As a board's header names them. */
#define hw_mutex_is_mine(base) mutex_core_is_held_by(base, processor_id())
#define hw_mutex_lock(base) mutex_core_lock(base, processor_id())
#define hw_mutex_unlock(base) mutex_core_unlock(base, processor_id())

#endif
