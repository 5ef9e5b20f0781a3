#include "kernel/hal.h"

bool smpk_hal_seeded;

void smpk_hal_seeded_checkpoint(const void *site)
{
    (void)site;
}

uint64_t smpk_hal_seeded_counter(void)
{
    return 0;
}
