#include "pause.h"

#include "cpu.h"
#include "hal_posix/context/context.h"
#include "hal_posix/linux/calls.h"
#include "run.h"

#define LOOK_NS (50 * NS_PER_US)
enum { MOST_LOOKS = 10000 };

static atomic_uint running; /* a bit for the one CPU that goes on, or 0 */
static atomic_uint paused;

static unsigned this_cpu(void)
{
    return 1U << smpk_hal_current->cpu->id;
}

void smpk_pause_this_cpu(void)
{
    while (running & ~this_cpu()) {
        paused |= this_cpu();
        for (unsigned seen; (seen = running);)
            host_wait(&running, seen, NEVER);
        paused &= ~this_cpu();
    }
}

void smpk_pause_other_cpus(void)
{
    uint32_t all = UINT32_MAX >> (NUM_CPUS - smpk_this_run.config.cpus);

    smpk_context_hold();
    while (!atomic_compare_exchange_strong(&running, &(unsigned){0}, this_cpu())) {
        smpk_context_unhold();
        smpk_host_yield();
        smpk_context_hold();
    }
    for (unsigned cpu = 0; cpu < smpk_this_run.config.cpus; cpu++)
        smpk_this_run.machine->interrupt(cpu, CAUSE_PAUSE);
    for (int looks = 0; looks < MOST_LOOKS && (paused | running) != all; looks++)
        host_wait(&running, running, LOOK_NS);
}

void smpk_resume_other_cpus(void)
{
    running = 0;
    if (smpk_this_run.machine)
        host_wake(&running);
    else
        paused = 0; /* in the child of a fork, they are gone */
    smpk_context_unhold_in_library();
}
