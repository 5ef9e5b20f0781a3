/* Parallel mode: each CPU is a host thread, and an interrupt is a signal or a futex wake-up. */
#include "parallel.h"

#include "hal_posix/context/context.h"
#include "hal_posix/context/tls.h"
#include "hal_posix/cpu/clock.h"
#include "hal_posix/cpu/debugger.h"
#include "hal_posix/cpu/run.h"
#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/symbols.h"
#include "hal_posix/signals/actions.h"
#include "hal_posix/signals/fault.h"
#include "hal_posix/signals/inbox.h"
#include "hal_posix/waits/helper.h"
#include "hal_posix/waits/wait.h"

struct cpu_thread smpk_cpu_threads[NUM_CPUS];
atomic_uint smpk_live_cpu_threads;

/* Returns whether the CPU was asleep. */
static bool raise_cause(unsigned cpu, unsigned cause)
{
    atomic_uint *pending = &smpk_host_cpus[cpu].pending;
    unsigned before = atomic_fetch_or(pending, cause);

    if (before == CPU_ASLEEP)
        host_wake(pending);
    if (before & CPU_ASLEEP)
        return true;

    /* This CPU looks at its own causes as it unmasks. */
    bool is_here = smpk_hal_current && smpk_hal_current->cpu == &smpk_host_cpus[cpu];
    if (!is_here && !smpk_debugger_holds_signals())
        smpk_tick_signal(cpu);
    return false;
}

static void interrupt(unsigned cpu, unsigned cause)
{
    raise_cause(cpu, cause);
    if (cause == CAUSE_STOP && cpu == 0)
        smpk_supervisor_wake();
}

/* An idle CPU will do. Any busy one may be stuck in the host, so failing that, tell them all. */
static void interrupt_any(uint32_t cpu_mask, unsigned cause)
{
    unsigned count = smpk_this_run.config.cpus;

    for (unsigned cpu = 0; cpu < count; cpu++)
        if ((cpu_mask >> cpu & 1) && (smpk_host_cpus[cpu].pending & CPU_ASLEEP) &&
            raise_cause(cpu, cause))
            return;
    for (unsigned cpu = 0; cpu < count; cpu++)
        if (cpu_mask >> cpu & 1)
            raise_cause(cpu, cause);
}

/* A helper's thread needs a CPU anyway. The rest is for the supervisor, which is always free. */
static void host_has_news(void)
{
    if (smpk_helpers_have_news())
        interrupt_any(UINT32_MAX, CAUSE_HOST);
    else
        smpk_supervisor_wake();
}

static void serve_host(void)
{
    if (smpk_inbox_is_empty() && !smpk_helpers_have_news())
        return;
    smpk_hal_lock();
    smpk_host_waits_serve();
    smpk_hal_unlock();
}

static void idle(void)
{
    struct host_cpu *cpu = smpk_hal_current->cpu;

    atomic_fetch_or(&cpu->pending, CPU_ASLEEP);
    while (cpu->pending == CPU_ASLEEP)
        host_wait(&cpu->pending, CPU_ASLEEP, NEVER);
    if (!(atomic_fetch_and(&cpu->pending, ~CPU_ASLEEP) & CAUSE_STOP))
        smpk_tick_resume(cpu->id);
}

static void *run_cpu(void *host_cpu);

static bool start_thread(unsigned cpu)
{
    struct cpu_thread *thread = &smpk_cpu_threads[cpu];
    pthread_attr_t attr;

    /* Only the home context uses this stack, but glibc takes the thread's TLS out of it. */
    pthread_attr_init(&attr);
    pthread_attr_setstacksize(&attr, smpk_tls_size() + (size_t)512 * 1024);
    smpk_live_cpu_threads++;
    int error = HOST_OWN(pthread_create)(&thread->thread, &attr, run_cpu, &smpk_host_cpus[cpu]);
    pthread_attr_destroy(&attr);

    thread->is_joinable = !error;
    if (error) {
        smpk_live_cpu_threads--;
        smpk_run_refused("a thread for a CPU", error);
    }
    return !error;
}

static bool equip(unsigned cpu, pthread_t thread)
{
    int error = smpk_tick_create_timer(cpu, thread);

    smpk_cpu_threads[cpu].tls_vector = smpk_tls_vector_of(thread);
    if (error)
        smpk_run_refused("a timer for a CPU", error);
    return !error;
}

/* The boot processor's part. The others sleep until their first interrupt. */
static void boot(void)
{
    bool ready = equip(0, HOST_OWN(pthread_self)());

    for (unsigned cpu = 1; ready && cpu < smpk_this_run.config.cpus; cpu++)
        ready = start_thread(cpu) && equip(cpu, smpk_cpu_threads[cpu].thread);
    if (ready && smpk_cpu_boot())
        smpk_supervisor_start_limit();
}

static void *run_cpu(void *host_cpu)
{
    struct host_cpu *cpu = host_cpu;
    struct cpu_thread *thread = &smpk_cpu_threads[cpu->id];

    smpk_cpu_make_home(cpu);
    thread->id = host_thread_id();
    if (cpu->id == 0)
        boot();
    idle();
    if (!smpk_this_run.stopping) {
        bool lent_stack = smpk_faults_lend_stack(cpu->id);

        smpk_cpu_run(cpu->id);
        if (lent_stack)
            smpk_faults_take_stack_back();
    }

    /* No signal of ours may be left for the program's own handler. */
    host_sigmask(SIG_BLOCK, UINT64_MAX & ~signal_bit(32) & ~signal_bit(33));
    thread->id = 0;
    if (--smpk_live_cpu_threads == 0)
        smpk_supervisor_wake();
    return NULL;
}

static bool run(void)
{
    unsigned count = smpk_this_run.config.cpus;

    for (unsigned cpu = 0; cpu < count; cpu++)
        smpk_cpu_threads[cpu] = (struct cpu_thread){0};
    smpk_live_cpu_threads = 0;
    smpk_supervisor_prepare();
    smpk_tick_install();
    if (start_thread(0))
        smpk_supervise();

    /* A native run ends with its process, and a stopped thread may hold a lock that joins need. */
    if (!smpk_supervisor_await_cpus() || IS_NATIVE)
        return false;
    for (unsigned cpu = 0; cpu < count; cpu++) {
        smpk_tick_delete_timer(cpu);
        if (smpk_cpu_threads[cpu].is_joinable)
            HOST_OWN(pthread_join)(smpk_cpu_threads[cpu].thread, NULL);
    }
    smpk_host_waits_clear();
    smpk_signal_return_tick();
    smpk_host_clock_release();
    return true;
}

const struct machine smpk_parallel_machine = {
    .set_up = smpk_faults_catch,
    .tear_down = smpk_faults_release,
    .run = run,
    .interrupt = interrupt,
    .interrupt_any = interrupt_any,
    .remind = smpk_tick_remind,
    .host_has_news = host_has_news,
    .serve_host = serve_host,
    .idle = idle,
    .relax = smpk_host_yield,
    .now = smpk_host_clock_now,
    .epoch = smpk_host_clock_epoch,
    .set_alarm = smpk_supervisor_set_alarm,
    .outside_may_wake = smpk_supervisor_outside_may_wake,
};
