/* The clock against the hardware's counter, across that counter's wrap; and the tick. */
#include "spare_timer.h"
#include "team.h"

static void the_clock_follows_the_counter_through_its_wrap(void **state)
{
    uintptr_t counter = TIMER_BASE + TIMER_SECOND_COUNTER;
    uint32_t last = timer_read(counter);
    uint64_t clocks = last;

    (void)state;
    while (clocks < UINT64_C(5) << 30) {
        sleep(5);
        smpk_critical_enter();
        int64_t ns = now_ns(CLOCK_MONOTONIC);
        uint32_t count = timer_read(counter);
        smpk_critical_leave();

        clocks += count - last;
        last = count;
        assert_in_range(clocks * 1000000000 / TIMER_HZ, ns, ns + MS);
    }
}

static void on_timer(void *semaphore)
{
    stop_timer();
    sem_post(semaphore);
}

/* No timeout is pending and no thread runs, so only the tick can see the counter go round. */
static void a_whole_turn_spent_idle_is_counted(void **state)
{
    const int64_t turn_ns = UINT32_MAX * INT64_C(1000000000) / TIMER_HZ;
    sem_t expired;

    (void)state;
    need_spare_timer();
    assert_ok(sem_init(&expired, 0, 0));
    assert_ok(smpk_irq_attach(SPARE_TIMER_IRQ, on_timer, &expired));

    int64_t before = now_ns(CLOCK_MONOTONIC);
    start_timer_once(UINT32_MAX);
    assert_ok(sem_wait(&expired));
    assert_in_range(now_ns(CLOCK_MONOTONIC) - before, turn_ns, turn_ns + 100 * MS);
    assert_ok(smpk_irq_attach(SPARE_TIMER_IRQ, NULL, NULL));
}

/* The time is simulated. QEMU stretches each tick by the time that it takes to acknowledge it. */
static void the_tick_is_as_long_as_it_was_set_to_be(void **state)
{
    enum { TICKS = 100 };
    const int64_t tick_ns = SMPK_TICK_US * INT64_C(1000);

    (void)state;
    wait_for_tick();

    int64_t before = now_ns(CLOCK_MONOTONIC);
    for (int i = 0; i < TICKS; i++)
        wait_for_tick();
    assert_in_range(now_ns(CLOCK_MONOTONIC) - before, (TICKS - 1) * tick_ns, (TICKS + 1) * tick_ns);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(the_clock_follows_the_counter_through_its_wrap),
        smpk_unit_test(a_whole_turn_spent_idle_is_counted),
        smpk_unit_test(the_tick_is_as_long_as_it_was_set_to_be),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
