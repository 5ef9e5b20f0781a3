/* Which CPU runs what. No tick comes unless a test sends it, so "at once" means just that. */
#include "fake_hal.h"

static struct queue queue;

/* Boots one CPU for each digit, running a thread of that priority pinned to it; '-' is idle. */
static void boot_running(const char *priorities)
{
    boot((unsigned)__builtin_strlen(priorities));
    for (unsigned cpu = 0; priorities[cpu]; cpu++)
        if (priorities[cpu] != '-')
            spawn(priorities[cpu] - '0', 1U << cpu);
    settle();
}

static void only_the_least_urgent_allowed_cpu_is_interrupted(void **state)
{
    static const struct {
        const char *running;
        int priority;
        uint32_t affinity, interrupted;
    } cases[] = {
        {"3142", 5, ANY_CPU, 2}, {"31-0", 5, ANY_CPU, 4}, {"3142", 5, 1 | 8, 8},
        {"3342", 2, ANY_CPU, 0}, {"00-0", 0, ANY_CPU, 4}, {"-7-7", 5, 2 | 8, 0},
    };

    (void)state;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        boot_running(cases[i].running);

        struct process_struct *p = spawn(cases[i].priority, cases[i].affinity);
        assert_int_equal(fake.interrupted, cases[i].interrupted);
        settle();
        assert_int_equal(p->cpu ? p->cpu->bit : 0, cases[i].interrupted);
    }
}

static void the_last_of_32_cpus_is_used(void **state)
{
    (void)state;
    boot(32);

    struct process_struct *p = spawn(0, UINT32_C(1) << 31);
    settle();
    assert_running(31, p);
}

static void the_wakers_own_cpu_wins_a_tie(void **state)
{
    (void)state;
    boot_running("111");

    struct process_struct *p = spawn(5, ANY_CPU);
    settle();
    block(p, &queue, WAIT_SEMAPHORE, NEVER);
    on_cpu(2);
    wake(p);
    assert_running(2, p);
    assert_int_equal(fake.interrupted, 0);
}

static void two_wake_ups_go_to_two_cpus(void **state)
{
    (void)state;
    boot_running("9129");
    spawn(5, ANY_CPU);
    spawn(6, ANY_CPU);
    assert_int_equal(fake.interrupted, 2 | 4);
}

static void a_thread_that_loses_its_promised_cpu_is_found_another(void **state)
{
    (void)state;
    boot_running("12");

    struct process_struct *first = spawn(5, ANY_CPU), *pinned = spawn(6, 1);
    assert_int_equal(fake.interrupted, 1 | 2);
    settle();
    assert_running(0, pinned);
    assert_running(1, first);
}

static void a_preempted_thread_preempts_in_its_turn(void **state)
{
    (void)state;
    boot_running("-1");

    struct process_struct *middle = spawn(4, ANY_CPU);
    settle();
    spawn(6, 1);
    settle();
    assert_running(1, middle);
}

static void a_promise_is_passed_on_if_the_running_thread_is_raised(void **state)
{
    (void)state;
    boot_running("12");

    struct process_struct *p = spawn(5, ANY_CPU);
    smpk_pthread_setschedprio(smpk_process_handle(smpk_sched_current(0)), 9);
    settle();
    assert_running(1, p);
}

/* Its tick expires the timeout, as on a board, so it sees the sleeper before the idle CPU does. */
static void a_pinned_thread_is_not_preempted_while_another_cpu_is_coming(void **state)
{
    (void)state;
    boot_running("-2");

    struct process_struct *pinned = smpk_sched_current(1), *sleeper = spawn(5, ANY_CPU);
    for (int late = 0; late < 2; late++) {
        settle();
        assert_running(0, sleeper);
        block(sleeper, NULL, WAIT_SLEEP, fake.now + 1);
        fake.now++;
        interrupt(1, true);
        assert_running(1, pinned);
    }

    /* But a CPU that lets a whole tick pass may be stuck in the host. */
    interrupt(1, true);
    assert_running(1, sleeper);
}

/* The mover takes the CPU promised to the second, which takes the one promised to the third. */
static void a_cpu_that_its_thread_leaves_does_not_wait_for_another(void **state)
{
    (void)state;
    boot_running("9--");

    struct process_struct *second = spawn(7, 2 | 4), *third = spawn(5, 1 | 4), *mover = on_cpu(0);
    smpk_pthread_setaffinity_np(smpk_process_handle(mover), sizeof(long), &(unsigned long){2});
    assert_running(0, third);
    settle();
    assert_running(1, mover);
    assert_running(2, second);
}

static void a_wake_up_in_a_critical_section_switches_afterwards(void **state)
{
    (void)state;
    boot_running("5");

    struct process_struct *high = smpk_sched_current(0), *low = spawn(1, ANY_CPU);
    block(high, &queue, WAIT_SEMAPHORE, NEVER);
    low->critical_depth = 1;
    wake(high);
    assert_running(0, low);
    low->critical_depth = 0;
    smpk_kernel_leave(kernel_lock(), 0);
    assert_running(0, high);
}

static void the_tick_goes_round_and_gives_all_the_same_share(void **state)
{
    (void)state;
    boot(3);
    for (int i = 0; i < 7; i++)
        spawn(0, ANY_CPU);
    settle();
    for (int tick = 0; tick < 7 * 10; tick++) {
        fake.counter += TICK_COUNTS;
        for (unsigned cpu = 0; cpu < 3; cpu++)
            interrupt(cpu, true);
    }
    kernel_lock();
    for_each_process (p)
        assert_int_equal(smpk_run_time_of(p), 3 * 10 * 1000);
    assert_int_equal(smpk_run_time_total(), 3 * 70 * 1000);
}

static void run_for(uint64_t counts, bool then_tick)
{
    fake.counter += counts;
    interrupt(0, then_tick);
}

static void a_slice_ends_at_its_nearest_tick_and_a_fifo_thread_has_none(void **state)
{
    (void)state;
    boot_running("5");

    struct process_struct *first = smpk_sched_current(0), *second = spawn(5, ANY_CPU);
    run_for(TICK_COUNTS, true);
    assert_running(0, first);
    first->policy = SCHED_RR;
    run_for(TICK_COUNTS / 2 - 1, true);
    run_for(1, false);
    assert_running(0, first);
    run_for(0, true);
    assert_running(0, second);
}

/* An urgent thread takes each length at each phase, in every tick or every second one. */
static void equals_get_equal_time_below_any_periodic_thread(void **state)
{
    enum { STEP = TICK_COUNTS / 10, STEPS = 2000 };

    (void)state;
    for (int shape = 0; shape < 2 * 10 * 9; shape++) {
        int period = 10 + shape % 2 * 10, phase = shape / 2 % 10, length = 1 + shape / 20;

        boot_running("5");

        struct process_struct *urgent = smpk_sched_current(0);
        struct process_struct *one = spawn(0, ANY_CPU), *other = spawn(0, ANY_CPU);
        block(urgent, &queue, WAIT_SEMAPHORE, NEVER);
        for (int step = 0; step < STEPS; step++) {
            if (step % period == phase)
                wake(urgent);
            else if (step >= length && (step - length) % period == phase)
                block(urgent, &queue, WAIT_SEMAPHORE, NEVER);
            run_for(STEP, step % 10 == 9);
        }
        kernel_lock();
        assert_in_range(smpk_run_time_of(one) - smpk_run_time_of(other) + 20L * TICK_COUNTS, 0,
                        40L * TICK_COUNTS);
    }
}

static void allow(struct process_struct *p, unsigned long mask)
{
    smpk_pthread_setaffinity_np(smpk_process_handle(p), sizeof mask, &mask);
    settle();
}

static void equals_move_up_in_a_chain_to_make_room_for_a_pinned_one(void **state)
{
    (void)state;
    boot_running("554");

    struct process_struct *first = smpk_sched_current(0), *second = smpk_sched_current(1);
    allow(first, 1 | 2);
    allow(second, 2 | 4);

    struct process_struct *pinned = spawn(5, 1);
    settle();
    assert_running(0, pinned);
    assert_running(1, first);
    assert_running(2, second);
}

static void an_equal_moves_when_a_cpu_falls_idle_but_a_more_urgent_one_stays(void **state)
{
    (void)state;
    for (int priority = 4; priority <= 5; priority++) {
        boot_running("59");

        struct process_struct *mover = smpk_sched_current(0), *pinned = spawn(priority, 1);
        allow(mover, 1 | 2);
        assert_running(0, mover);
        block(smpk_sched_current(1), &queue, WAIT_SEMAPHORE, NEVER);
        settle();
        assert_running(0, priority == 5 ? pinned : mover);
        assert_running(1, priority == 5 ? mover : smpk_sched_idle(1));
    }
}

static void two_equals_do_not_make_way_for_the_sake_of_one_idle_cpu(void **state)
{
    (void)state;
    boot_running("55-");

    struct process_struct *first = smpk_sched_current(0), *second = smpk_sched_current(1);
    allow(first, 1 | 4);
    allow(second, 2 | 4);
    spawn(5, 1);
    spawn(5, 2);
    settle();
    assert_int_equal(first->state, PROC_RUN);
    assert_int_equal(second->state, PROC_RUN);
    assert_int_equal(smpk_sched_current(2)->priority, 5);
}

/* The CPUs that run something less urgent than `priority`, or an equal that could make way. */
static uint32_t open_to(int priority, unsigned cpus)
{
    uint32_t open = 0;

    for (unsigned i = 0; i < cpus * cpus; i++) {
        const struct process_struct *running = smpk_sched_current(i % cpus);

        if (running->priority < priority ||
            (running->priority == priority && (running->affinity & open)))
            open |= running->cpu->bit;
    }
    return open;
}

static void do_something_at_random(unsigned cpus, bool pins)
{
    struct process_struct *p = smpk_process_at((int)random_below(MAX_PROCS));
    unsigned cpu = random_below(cpus);
    unsigned long mask = random_below(1U << cpus);
    struct process_struct *self = on_cpu(cpu);

    if (!self->id)
        from_outside();
    switch (random_below(6)) {
    case 0:
        if (self->id)
            block(self, &queue, WAIT_SEMAPHORE, NEVER);
        break;
    case 1:
        if (process_is_blocked(p))
            wake(p);
        break;
    case 2:
        smpk_pthread_setschedprio(smpk_process_handle(p), 1 + (int)random_below(6));
        break;
    case 3:
        if (self->id && random_below(2))
            p = self;
        if (pins)
            smpk_pthread_setaffinity_np(smpk_process_handle(p), sizeof mask, &mask);
        break;
    case 4:
        smpk_sched_yield();
        break;
    default:
        fake.counter += random_below(TICK_COUNTS);
        interrupt(cpu, random_below(2));
    }
}

/* Interrupts are held back for long, which real CPUs seldom show. */
static void once_interrupts_arrive_the_most_urgent_threads_run(void **state)
{
    (void)state;
    for (unsigned cpus = 1; cpus <= 8; cpus++) {
        boot(cpus);
        while (spawn(1, ANY_CPU))
            continue;
        for (int round = 0; round < 600; round++) {
            for (unsigned steps = random_below(40); steps; steps--)
                do_something_at_random(cpus, round >= 200);
            settle();
            for_each_process (p) {
                assert_true(p->state != PROC_RUN || (p->affinity & p->cpu->bit));
                assert_true(p->state != PROC_READY || !(p->affinity & open_to(p->priority, cpus)));
            }
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_least_urgent_allowed_cpu_is_interrupted),
        cmocka_unit_test(the_last_of_32_cpus_is_used),
        cmocka_unit_test(the_wakers_own_cpu_wins_a_tie),
        cmocka_unit_test(two_wake_ups_go_to_two_cpus),
        cmocka_unit_test(a_thread_that_loses_its_promised_cpu_is_found_another),
        cmocka_unit_test(a_preempted_thread_preempts_in_its_turn),
        cmocka_unit_test(a_promise_is_passed_on_if_the_running_thread_is_raised),
        cmocka_unit_test(a_pinned_thread_is_not_preempted_while_another_cpu_is_coming),
        cmocka_unit_test(a_cpu_that_its_thread_leaves_does_not_wait_for_another),
        cmocka_unit_test(a_wake_up_in_a_critical_section_switches_afterwards),
        cmocka_unit_test(the_tick_goes_round_and_gives_all_the_same_share),
        cmocka_unit_test(a_slice_ends_at_its_nearest_tick_and_a_fifo_thread_has_none),
        cmocka_unit_test(equals_get_equal_time_below_any_periodic_thread),
        cmocka_unit_test(equals_move_up_in_a_chain_to_make_room_for_a_pinned_one),
        cmocka_unit_test(an_equal_moves_when_a_cpu_falls_idle_but_a_more_urgent_one_stays),
        cmocka_unit_test(two_equals_do_not_make_way_for_the_sake_of_one_idle_cpu),
        cmocka_unit_test(once_interrupts_arrive_the_most_urgent_threads_run),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
