/*
 * Nothing tells a process that a debugger has stopped it. So time may run only up to a horizon,
 * which the supervisor's heartbeat keeps moving; if a heartbeat is late and there is a tracer, the
 * time beyond the horizon never happened.
 */
#include "clock.h"

#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/symbols.h"
#include "run.h"

#include <limits.h>

#define BEAT_NS (50 * NS_PER_MS)
#define TRACED_BEAT_NS NS_PER_MS

atomic_long smpk_hal_counts_per_tick;

static _Atomic int64_t horizon = NEVER;
static _Atomic int64_t stopped_ns;
static _Atomic int64_t epoch;
static atomic_bool traced;
static int64_t counter_base_ns;
static uint64_t counter_base;

static int64_t read_host(clockid_t clock)
{
    struct timespec now;

    NEXT_DEFINITION(clock_gettime)(clock, &now);
    return smpk_ns_of(&now);
}

int64_t smpk_host_clock_raw(void)
{
    return read_host(CLOCK_MONOTONIC);
}

/* A debugger that has just let go still counts, until the next heartbeat. */
static bool was_stopped(void)
{
    return traced || smpk_host_is_traced();
}

int64_t smpk_host_clock_now(void)
{
    /* The horizon is read first and written last, so time never goes back. */
    for (;;) {
        int64_t limit = horizon;
        int64_t stopped = stopped_ns;
        int64_t now = smpk_host_clock_raw() - stopped;

        if (now <= limit)
            return now;
        if (was_stopped())
            return limit;
        if (limit == horizon)
            return now;
    }
}

int64_t smpk_host_clock_beat(void)
{
    int64_t now = smpk_host_clock_raw() - stopped_ns;
    bool lost_time = now > horizon && was_stopped();

    if (lost_time) {
        traced = true;
        stopped_ns += now - horizon;
        now = horizon;
    }

    /* Always forward, which is how a reader knows that it was overtaken. */
    int64_t period = traced ? TRACED_BEAT_NS : BEAT_NS;
    if (horizon == NEVER || horizon < now + 2 * period)
        horizon = now + 2 * period;
    if (lost_time)
        traced = smpk_host_is_traced();
    return now + period;
}

static void measure_epoch(void)
{
    /* In this order the kernel's calendar is never ahead, so no wait ends early by the host's. */
    int64_t calendar = read_host(CLOCK_REALTIME);

    epoch = calendar - smpk_host_clock_raw();
}

int64_t smpk_host_clock_epoch(void)
{
    if (!epoch)
        measure_epoch();
    return epoch;
}

void smpk_host_clock_start(void)
{
    traced = smpk_host_is_traced();
    counter_base_ns = smpk_host_clock_now();
    counter_base = smpk_hal_counter();
    smpk_hal_counts_per_tick = LONG_MAX / 2; /* until the first tick has measured it */

    /* Only when the host's calendar was set: measuring again could step ours back a little. */
    int64_t drift = read_host(CLOCK_REALTIME) - smpk_host_clock_raw() - smpk_host_clock_epoch();
    if (drift > NS_PER_MS || drift < -NS_PER_MS)
        measure_epoch();
    smpk_host_clock_beat();
}

void smpk_host_clock_release(void)
{
    smpk_host_clock_beat();
    horizon = NEVER;
}

bool smpk_host_clock_is_traced(void)
{
    return traced;
}

int64_t smpk_hal_now(void)
{
    const struct machine *machine = smpk_this_run.machine;

    return machine ? machine->now() : smpk_host_clock_now();
}

int64_t smpk_hal_epoch(void)
{
    const struct machine *machine = smpk_this_run.machine;

    return machine ? machine->epoch() : smpk_host_clock_epoch();
}

void smpk_hal_set_alarm(int64_t deadline)
{
    smpk_this_run.machine->set_alarm(deadline);
}

/* The counter's rate is measured over the run so far. In seeded mode it counts nanoseconds. */
int64_t smpk_hal_counter_ns(uint64_t interval)
{
    if (!interval || smpk_hal_seeded)
        return (int64_t)interval;

    __extension__ unsigned __int128 elapsed_ns =
        (uint64_t)(smpk_host_clock_now() - counter_base_ns);
    return (int64_t)(elapsed_ns * interval / (smpk_hal_counter() - counter_base + 1));
}

void smpk_host_clock_measure_tick(int64_t now)
{
    __extension__ unsigned __int128 counts = smpk_hal_counter() - counter_base;

    smpk_hal_counts_per_tick =
        (long)(counts * (uint64_t)smpk_tick_ns() / (uint64_t)(now - counter_base_ns + 1));
}

void smpk_hal_sleep(int64_t deadline)
{
    /* The length is taken once, since a seeded run may be keeping time for another thread. */
    int64_t until = time_add(smpk_host_clock_raw(), deadline - smpk_hal_now());

    for (int64_t left; (left = until - smpk_host_clock_raw()) > 0;)
        host_nap(left);
}
