#include "devices.h"

#include "hal_posix/context/context.h"
#include "hal_posix/linux/calls.h"
#include "hooks.h"
#include "kernel/hal.h"
#include "memory.h"
#include "run.h"

enum { LINES = 32 };

static _Atomic uint32_t routes[LINES]; /* the CPUs that may serve a line; none while it is held */
static _Atomic uint32_t open_lines;    /* those with a route */
static atomic_ulong raised[LINES];
static atomic_uint raisers; /* host threads that have seen the run going, and have yet to raise */

/* A raise that smpk_irq_raise_after has put off. */
struct later {
    struct timeout timeout;
    struct later *next_spare;
    unsigned irq;
};
static struct later *spare; /* locked */

void smpk_devices_clear(void)
{
    /* Or a host thread's late raise would be served in the next run. */
    while (raisers)
        smpk_host_yield();
    for (int irq = 0; irq < LINES; irq++) {
        routes[irq] = 0;
        raised[irq] = 0;
    }
    open_lines = 0;
    spare = NULL;
}

bool smpk_devices_in_use(void)
{
    return open_lines != 0;
}

static void deliver(unsigned irq)
{
    const struct machine *machine = smpk_this_run.machine;
    uint32_t cpus = routes[irq];

    if (machine && cpus && raised[irq])
        machine->interrupt_any(cpus, CAUSE_DEVICE);
}

/* An open line counts, so a slow host loses nothing. A held one latches, as hardware does. */
static void raise_line(unsigned irq)
{
    if (routes[irq])
        raised[irq]++;
    else
        atomic_compare_exchange_strong(&raised[irq], &(unsigned long){0}, 1);
    deliver(irq);
}

int smpk_hal_irq_route(unsigned irq, uint32_t cpu_mask)
{
    routes[irq] = cpu_mask;
    open_lines = (open_lines & ~(UINT32_C(1) << irq)) | (uint32_t)(cpu_mask != 0) << irq;
    deliver(irq);
    return 0;
}

int smpk_hal_irq_claim(void)
{
    for (uint32_t lines = open_lines; lines; lines &= lines - 1) {
        int irq = __builtin_ctz(lines);

        if ((routes[irq] >> smpk_hal_current->cpu->id & 1) && raised[irq]) {
            raised[irq]--;
            return irq;
        }
    }
    return -1;
}

bool smpk_hal_may_wake(void)
{
    /* In this order, a host thread that raises a line and exits is seen one way or the other. */
    if (smpk_this_run.machine->outside_may_wake())
        return true;
    for (uint32_t lines = open_lines; lines; lines &= lines - 1)
        if (raised[__builtin_ctz(lines)])
            return true;
    return false;
}

static bool run_is_going(void)
{
    return smpk_this_run.machine && smpk_this_run.booted && !smpk_this_run.stopping;
}

static int check_raise(unsigned irq)
{
    if (irq >= LINES)
        return EINVAL;
    if (!run_is_going())
        return ESRCH;
    return smpk_hal_seeded && !context_is_kernel_thread(smpk_hal_current) ? EPERM : 0;
}

/* Only these are counted: a kernel thread may be stopped half-way, and would never be done. */
static int raise_from_host_thread(unsigned irq)
{
    raisers++;

    int error = check_raise(irq);
    if (!error)
        raise_line(irq);
    raisers--;
    return error;
}

/* It may have interrupted the C library, so this CPU's turn is left to the tick's signal. */
static int raise_from_signal_handler(unsigned irq)
{
    const struct host_cpu *cpu = smpk_hal_current->cpu;

    if (smpk_hal_seeded)
        return EPERM;
    raise_line(irq);
    if (cpu->pending & CAUSE_DEVICE)
        smpk_this_run.machine->remind(0);
    return 0;
}

/* It takes no lock, so a signal handler may call it. */
int smpk_irq_raise(unsigned irq)
{
    int error = check_raise(irq);

    if (error)
        return error;
    if (!context_is_kernel_thread(smpk_hal_current))
        return raise_from_host_thread(irq);
    if (smpk_hal_current->handler_holds || context_is_in_handler(host_sigmask(SIG_BLOCK, 0))) {
        CALL_HOOK(raises_line);
        return raise_from_signal_handler(irq);
    }
    kernel_checkpoint();
    CALL_HOOK(raises_line);

    bool was_masked = smpk_hal_mask();
    raise_line(irq);
    smpk_hal_restore(was_masked);
    return 0;
}

static void raise_later(struct timeout *timeout)
{
    struct later *later = CONTAINER_OF(timeout, struct later, timeout);

    raise_line(later->irq);
    later->next_spare = spare;
    spare = later;
}

int smpk_irq_raise_after(unsigned irq, uint64_t nanoseconds)
{
    int error = check_raise(irq);

    if (error)
        return error;

    kernel_checkpoint();
    CALL_HOOK(raises_line);

    struct process_struct *self = smpk_kernel_lock();
    int64_t when = time_add(smpk_hal_now(), nanoseconds > NEVER ? NEVER : (int64_t)nanoseconds);

    if (!run_is_going())
        return smpk_kernel_leave(self, ESRCH);
    /* A timeout that never comes would still put off the report of a deadlock. */
    if (when == NEVER)
        return smpk_kernel_leave(self, 0);

    /* Unlike a board's, the host's allocator may be called locked. */
    struct later *later = spare ? spare : smpk_memory_for_run(sizeof *later);
    if (!later)
        return smpk_kernel_leave(self, ENOMEM);
    spare = later->next_spare;
    later->irq = irq;
    smpk_timeout_start(&later->timeout, when, raise_later);
    return smpk_kernel_leave(self, 0);
}
