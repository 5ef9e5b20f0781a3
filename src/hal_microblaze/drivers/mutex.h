/* AMD's Mutex. Its owner is a CPU id, so a caller stays masked for as long as it holds it. */
#ifndef SMPK_DRIVERS_MUTEX_H
#define SMPK_DRIVERS_MUTEX_H

#include "processor.h"

enum { HW_MUTEX_LOCKED = 1 };

ALWAYS_INLINE uint32_t hw_mutex_owner(void)
{
    return processor_id() << 1;
}

ALWAYS_INLINE bool hw_mutex_is_mine(uintptr_t base)
{
    return DEVICE_REGISTER(base, 0) == (hw_mutex_owner() | HW_MUTEX_LOCKED);
}

ALWAYS_INLINE void hw_mutex_lock(uintptr_t base)
{
    uint32_t mine = hw_mutex_owner() | HW_MUTEX_LOCKED;

    do
        DEVICE_REGISTER(base, 0) = mine;
    while (DEVICE_REGISTER(base, 0) != mine);
}

ALWAYS_INLINE void hw_mutex_unlock(uintptr_t base)
{
    DEVICE_REGISTER(base, 0) = hw_mutex_owner();
}

#endif
