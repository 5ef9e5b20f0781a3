/* An address decides where a count is kept, never what it is: so randomising them changes nothing.
 */
#include "sites.h"

enum { SLOTS = 1 << 16, MAX_SITES = SLOTS / 4, MAX_VISITS = 1 << 24 };

static struct slot {
    uintptr_t site;
    uint32_t run; /* a slot of an earlier run is free */
    uint32_t visits;
} slots[SLOTS];

static uint32_t run;
static unsigned site_count;

void smpk_sites_forget(void)
{
    run++;
    site_count = 0;
}

uint64_t smpk_sites_visit(uintptr_t site)
{
    /* Near sites get near slots, since each page touched costs a forked schedule a fault. */
    for (uintptr_t index = site / 8;; index += 61) {
        struct slot *slot = &slots[index % SLOTS];

        if (slot->run != run) {
            if (site_count == MAX_SITES)
                return MAX_VISITS;
            site_count++;
            *slot = (struct slot){site, run, 0};
        }
        if (slot->site == site)
            return slot->visits += slot->visits < MAX_VISITS;
    }
}
