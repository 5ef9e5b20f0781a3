#include "cpu.h"

#include "debugger.h"
#include "hal_posix/context/context.h"
#include "hal_posix/context/tls.h"
#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/symbols.h"
#include "pause.h"
#include "run.h"

#include <pthread.h>

/* Waiting is counted in pauses of the host's processor, which take some 20 ns each. */
enum {
    SHORTEST_PAUSE = 8,
    LONGEST_PAUSE = 128,
    PATIENT_YIELDS = 8,
    PAUSES_BEFORE_SLEEP = 1024, /* about what a sleep and a wake-up cost */
};

struct host_cpu smpk_host_cpus[NUM_CPUS];
bool smpk_hal_seeded;

static struct {
    _Alignas(64) pthread_spinlock_t lock;
    const struct host_cpu *holder;
    uint32_t to_interrupt; /* CPUs; told after the unlock, so that they do not wake to spin */
    bool booting;          /* they are not told before every static thread exists */
    volatile bool starves; /* a waiter has missed it for long */
} hardware_mutex;

static int (*spin_trylock)(pthread_spinlock_t *), (*spin_unlock)(pthread_spinlock_t *);

void smpk_hardware_mutex_init(void)
{
    spin_trylock = HOST_OWN(pthread_spin_trylock);
    spin_unlock = HOST_OWN(pthread_spin_unlock);
    hardware_mutex.holder = NULL;
    HOST_OWN(pthread_spin_init)(&hardware_mutex.lock, PTHREAD_PROCESS_PRIVATE);
}

bool smpk_hal_has_lock(void)
{
    return hardware_mutex.holder == smpk_hal_self()->cpu;
}

/* A host thread's place in the kernel: what it is when it makes a call, and its home as a CPU. */
static _Thread_local struct outsider outsider;
static struct host_cpu no_cpu;

static void set_up_process(void)
{
    smpk_contexts_init();
    smpk_hardware_mutex_init();
}

struct hal_context *smpk_hal_adopt_host_thread(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    HOST_OWN(pthread_once)(&once, set_up_process);
    smpk_outsider_init(&outsider, 0);
    outsider.context.cpu = &no_cpu;
    return smpk_hal_current = &outsider.context;
}

struct hal_context *smpk_cpu_make_home(struct host_cpu *cpu)
{
    struct hal_context *home = smpk_hal_self();

    home->masked = true;
    home->thread_pointer = arch_thread_pointer();
    home->blocked_signals = host_sigmask(SIG_UNBLOCK, NEVER_BLOCKED) & ~NEVER_BLOCKED;
    cpu->home = home;
    home->cpu = cpu;
    return home;
}

void smpk_cpu_leave_run_in_child(void)
{
    struct hal_context *self = smpk_hal_current;

    smpk_kernel_forked();
    smpk_tls_abandon(self->tls);
    self->tls = NULL;
    self->cpu = &no_cpu;
}

void smpk_cpu_unmake_home(void)
{
    smpk_hal_current->cpu = &no_cpu;
    smpk_hal_current->masked = false;
}

/* Each look at a lock takes its cache line from the holder, so looks are far apart. */
static void back_off(unsigned pauses)
{
    while (pauses--)
        arch_pause();
}

static __attribute__((noinline)) void spin_for_lock(void)
{
    unsigned pauses = SHORTEST_PAUSE, yields = 0;

    do {
        back_off(pauses);
        if (pauses < LONGEST_PAUSE) {
            pauses *= 2;
        } else {
            if (++yields > PATIENT_YIELDS)
                hardware_mutex.starves = true;
            smpk_host_yield(); /* the holder has probably lost its host core */
        }
    } while (*(const struct host_cpu *volatile *)&hardware_mutex.holder ||
             spin_trylock(&hardware_mutex.lock));
}

/* CPUs that share a core, as all do under valgrind, may always change places while it is held. */
static __attribute__((noinline)) void let_waiter_try(void)
{
    hardware_mutex.starves = false;
    smpk_host_yield();
}

void smpk_hardware_mutex_take(void)
{
    struct hal_context *self = smpk_hal_current;

    self->wants_lock = true;
    if (hardware_mutex.starves)
        let_waiter_try();
    if (spin_trylock(&hardware_mutex.lock))
        spin_for_lock();
    hardware_mutex.holder = self->cpu;
}

void smpk_hal_lock(void)
{
    smpk_hardware_mutex_take();
    if (smpk_this_run.stopping && context_is_kernel_thread(smpk_hal_current)) {
        smpk_hal_unlock();
        smpk_cpu_leave();
    }
}

void smpk_hal_unlock(void)
{
    const struct machine *machine = smpk_this_run.machine;
    uint32_t cpus = hardware_mutex.booting ? 0 : hardware_mutex.to_interrupt;

    hardware_mutex.to_interrupt &= ~cpus;
    hardware_mutex.holder = NULL;
    spin_unlock(&hardware_mutex.lock);
    for (; cpus && machine; cpus &= cpus - 1)
        machine->interrupt((unsigned)__builtin_ctz(cpus), CAUSE_KERNEL);
    smpk_hal_current->wants_lock = false;
}

void smpk_hal_interrupt_cpu(unsigned cpu)
{
    hardware_mutex.to_interrupt |= UINT32_C(1) << cpu;
}

void smpk_hal_relax(void)
{
    if (smpk_this_run.stopping && context_is_kernel_thread(smpk_hal_current))
        smpk_cpu_leave();
    if (context_is_kernel_thread(smpk_hal_current))
        smpk_this_run.machine->relax();
    else
        smpk_host_yield();
}

bool smpk_hal_spin(unsigned turn)
{
    if (smpk_hal_seeded || turn == PAUSES_BEFORE_SLEEP / LONGEST_PAUSE)
        return false;
    back_off(LONGEST_PAUSE);
    return true;
}

bool smpk_cpu_boot(void)
{
    struct run *run = &smpk_this_run;
    struct boot_options options = {run->config.cpus, run->config.tick_us * NS_PER_US,
                                   .repeatable = run->config.mode == SMPK_MODE_SEEDED};

    smpk_hal_lock();
    hardware_mutex.booting = true;
    smpk_hal_unlock();

    int error = smpk_kernel_boot(&options);
    if (!error)
        error = run->create_threads(run->arg);
    if (error)
        smpk_run_refused("memory for the first threads", error);

    smpk_hal_lock();
    hardware_mutex.booting = false;
    run->booted = true;
    smpk_hal_unlock();
    return !error;
}

void smpk_cpu_run(unsigned id)
{
    smpk_hal_lock();
    if (smpk_this_run.stopping) {
        smpk_hal_unlock();
        return;
    }

    struct hal_context *idle = smpk_kernel_idle_context(id);
    idle->cpu = &smpk_host_cpus[id];
    hardware_mutex.holder = idle->cpu; /* in seeded mode, another CPU has locked for it */
    smpk_context_swap(smpk_hal_current, idle);
    smpk_hal_current->wants_lock = false; /* the idle task did the unlocking */
}

LEAVES_FAULT void smpk_cpu_leave(void)
{
    smpk_context_go_home();
}

void smpk_cpu_take_interrupts(void)
{
    struct hal_context *self = smpk_hal_current;
    int saved_errno = errno;
    unsigned causes = atomic_exchange(&self->cpu->pending, 0);

    if (causes & CAUSE_STOP)
        smpk_cpu_leave();
    if (causes & CAUSE_PAUSE)
        smpk_pause_this_cpu();
    if (self->is_urgent) {
        smpk_hal_lock();
        smpk_thread_set_urgent(self->is_urgent = false);
        smpk_hal_unlock();
    }
    if (causes & (CAUSE_HOST | CAUSE_TICK))
        smpk_this_run.machine->serve_host();
    if (causes & CAUSE_DEVICE)
        smpk_irq_serve();
    smpk_debugger_interrupt(causes & CAUSE_TICK);
    errno = saved_errno;
}

void smpk_hal_take_pending(void)
{
    struct hal_context *self = smpk_hal_current;

    if (self->holds || !context_is_kernel_thread(self) || (self->handler_holds && !smpk_hal_seeded))
        return;

    /* The last look is unmasked, or a cause that came just before would wait for the next tick. */
    while (atomic_load(&self->cpu->pending)) {
        self->masked = true;
        smpk_cpu_take_interrupts();
        self->masked = false;
    }
    if (smpk_thread_must_exit(process_of(self)))
        smpk_thread_cancelled();
    if (smpk_thread_is_signalled(process_of(self)))
        smpk_thread_take_signals(false);
}

void smpk_hal_idle(void)
{
    smpk_hal_mask();
    smpk_this_run.machine->idle();
    smpk_hal_restore(false);
}
