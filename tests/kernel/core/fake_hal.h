/*
 * The unit tests' machine. A switch changes who `self` is and returns at once, so a call that
 * blocks returns too, and its result means nothing. An interrupt waits until the test delivers it.
 */
#ifndef SMPK_TESTS_FAKE_HAL_H
#define SMPK_TESTS_FAKE_HAL_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "kernel/core/lock.h"
#include "kernel/core/run_time.h"
#include "kernel/services/thread.h"

#define TICK_NS INT64_C(1000000)
#define TICK_COUNTS 100
#define ANY_CPU UINT32_MAX

extern struct fake_machine {
    struct process_struct *self;
    bool locked, is_unmasked;
    uint32_t interrupted; /* CPUs that have yet to take an interrupt */
    int64_t now, alarm;
    uint64_t counter;
    bool device_may_interrupt;
    bool refuses_memory;
    jmp_buf *on_halt; /* if NULL, a report fails the test */
    char report[2048];
} fake;

/* Starts afresh. The caller is no thread, as on a board at boot. */
void boot(unsigned cpus);

/* Makes the caller whatever runs on `cpu`, and returns that. */
struct process_struct *on_cpu(unsigned cpu);
void from_outside(void);

/* Priority 0 is SCHED_OTHER, and the rest are SCHED_FIFO. */
struct process_struct *spawn(int priority, uint32_t affinity);

void interrupt(unsigned cpu, bool tick);

/* Delivers interrupts until none is left. */
void settle(void);

/* `p` must be running. */
void block(struct process_struct *p, struct queue *queue, enum wait_kind kind, int64_t deadline);
void wake(struct process_struct *p);

/* Repeatable. */
unsigned random_below(unsigned limit);

#define assert_running(cpu, p) assert_ptr_equal(smpk_sched_current(cpu), p)
#define assert_idle(cpu) assert_running(cpu, smpk_sched_idle(cpu))

#define assert_reports(statement, text)                       \
    do {                                                      \
        static jmp_buf halted;                                \
        fake.on_halt = &halted;                               \
        if (!setjmp(halted)) {                                \
            statement;                                        \
        }                                                     \
        fake.on_halt = NULL;                                  \
        assert_non_null(__builtin_strstr(fake.report, text)); \
    } while (0)

#endif
