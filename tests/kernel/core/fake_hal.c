#include "fake_hal.h"

#include "kernel/services/shutdown.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct fake_machine fake;

static struct process_struct outsider;
static uint32_t random_state;

struct hal_context *smpk_hal_self(void)
{
    return &fake.self->process_context;
}

bool smpk_hal_mask(void)
{
    return fake.self->critical_depth != 0;
}

void smpk_hal_restore(bool was_masked)
{
    (void)was_masked;
    assert_false(fake.locked);
}

void smpk_hal_lock(void)
{
    assert_false(fake.locked);
    fake.locked = true;
}

void smpk_hal_unlock(void)
{
    assert_true(fake.locked);
    fake.locked = false;
}

bool smpk_hal_is_masked(void)
{
    return !fake.is_unmasked;
}

bool smpk_hal_has_lock(void)
{
    return fake.locked;
}

long smpk_hal_tick_counts(void)
{
    return TICK_COUNTS;
}

bool smpk_hal_cas(unsigned long *word, unsigned long expected, unsigned long desired)
{
    return __sync_bool_compare_and_swap(word, expected, desired);
}

unsigned long smpk_hal_load(const unsigned long *word)
{
    return *word;
}

void smpk_hal_interrupt_cpu(unsigned cpu)
{
    assert_true(fake.locked);
    fake.interrupted |= UINT32_C(1) << cpu;
}

bool smpk_hal_context_create(struct hal_context *context, void *stack, size_t stack_size)
{
    (void)context, (void)stack, (void)stack_size;
    assert_false(fake.locked);
    return !fake.refuses_memory;
}

void smpk_hal_switch(struct hal_context *from, struct hal_context *to)
{
    assert_true(fake.locked);
    assert_ptr_equal(from, smpk_hal_self());
    fake.self = (struct process_struct *)to;
}

int64_t smpk_hal_now(void)
{
    return fake.now;
}

int64_t smpk_hal_epoch(void)
{
    return 0;
}

void smpk_hal_set_alarm(int64_t deadline)
{
    fake.alarm = deadline;
}

uint64_t smpk_hal_counter(void)
{
    return fake.counter;
}

int64_t smpk_hal_counter_ns(uint64_t interval)
{
    return (int64_t)interval * 10;
}

bool smpk_hal_may_wake(void)
{
    return fake.device_may_interrupt;
}

void smpk_hal_print(const char *text)
{
    size_t used = strlen(fake.report);

    snprintf(fake.report + used, sizeof fake.report - used, "%s", text);
}

const char *smpk_hal_object_name(const void *address)
{
    (void)address;
    return NULL;
}

void smpk_hal_halt(enum smpk_result result, int status)
{
    (void)result, (void)status;
    if (fake.on_halt)
        longjmp(*fake.on_halt, 1);
    fail_msg("%s", fake.report);
    abort();
}

bool smpk_hal_spin(unsigned turn)
{
    assert_false(fake.locked);
    return turn < 2;
}

void smpk_hal_checkpoint(const void *site)
{
    (void)site;
    assert_false(fake.locked);
}

void smpk_hal_context_end(struct hal_context *context)
{
    (void)context;
    assert_true(fake.locked);
}

static void forget(struct hal_context *context)
{
    (void)context;
}

void boot(unsigned cpus)
{
    smpk_threads_clear();
    smpk_timeouts_clear();
    smpk_calendar_reset();
    smpk_sched_clear(forget);
    smpk_ptable_clear(forget);
    fake = (struct fake_machine){.self = &outsider, .alarm = NEVER, .device_may_interrupt = true};
    random_state = 2463534242U + cpus;
    assert_int_equal(smpk_kernel_boot(&(struct boot_options){cpus, TICK_NS, true}), 0);
}

struct process_struct *on_cpu(unsigned cpu)
{
    return fake.self = smpk_sched_current(cpu);
}

void from_outside(void)
{
    fake.self = &outsider;
}

static void *never_runs(void *unused)
{
    return unused;
}

struct process_struct *spawn(int priority, uint32_t affinity)
{
    struct thread_attr attr = THREAD_ATTR_DEFAULT;
    smpk_pthread_t handle;

    attr.explicit_sched = true;
    attr.policy = priority ? SCHED_FIFO : SCHED_OTHER;
    attr.priority = priority;
    attr.affinity = affinity;
    from_outside();
    if (smpk_thread_spawn(&attr, NULL, never_runs, NULL, &handle))
        return NULL;
    return smpk_process_by_handle(handle);
}

void interrupt(unsigned cpu, bool tick)
{
    fake.interrupted &= ~(UINT32_C(1) << cpu);
    on_cpu(cpu);
    smpk_kernel_interrupt(tick);
}

void settle(void)
{
    for (int taken = 0; fake.interrupted; taken++) {
        assert_in_range(taken, 0, 1000);
        interrupt((unsigned)__builtin_ctz(fake.interrupted), false);
    }
}

void block(struct process_struct *p, struct queue *queue, enum wait_kind kind, int64_t deadline)
{
    assert_ptr_equal(on_cpu(p->cpu->id), p);
    smpk_wait(kernel_lock(), queue, kind, &(struct deadline){.ns = deadline});
    smpk_kernel_leave(process_self(), 0);
}

void wake(struct process_struct *p)
{
    struct process_struct *self = kernel_lock();

    smpk_wake(p, 0);
    smpk_kernel_leave(self, 0);
}

unsigned random_below(unsigned limit)
{
    random_state = random_state * 1664525 + 1013904223;
    return (random_state >> 8) % limit;
}

/* No thread's own code runs here, so nothing may come to these. */
#define NEVER_CALLED(declaration) \
    declaration                   \
    {                             \
        fail_msg("%s", __func__); \
        abort();                  \
    }

NEVER_CALLED(void smpk_hal_idle(void))
NEVER_CALLED(void smpk_hal_context_finish(void))
NEVER_CALLED(void smpk_hal_sleep(int64_t deadline __attribute__((unused))))
NEVER_CALLED(struct process_struct *smpk_hal_thread_of(pid_t pid __attribute__((unused))))
