/* Short exclusive sections under the hardware mutex, for callers that may hold it already. */
#include "bare_metal.h"

enum { WAS_MASKED = 1, WAS_LOCKED = 2 };

unsigned smpk_exclude(void)
{
    bool was_masked = smpk_hal_mask();

    if (was_masked && (HARDWARE_MUTEX_IS_MINE))
        return WAS_MASKED | WAS_LOCKED;
    smpk_hal_lock();
    return was_masked ? WAS_MASKED : 0;
}

void smpk_release(unsigned state)
{
    if (!(state & WAS_LOCKED))
        smpk_hal_unlock();
    smpk_hal_restore(state & WAS_MASKED);
}

bool smpk_hal_cas(unsigned long *word, unsigned long expected, unsigned long desired)
{
    /* A caller that spins here leaves the mutex to the CPU that it is waiting for. */
    if (smpk_hal_load(word) != expected)
        return false;

    unsigned state = smpk_exclude();

    if (*word != expected) {
        smpk_release(state);
        return false;
    }
    *word = desired;
    smpk_release(state);
    return true;
}
