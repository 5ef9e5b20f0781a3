/* The clock against the hardware's counter, across that counter's wrap. */
#include "drivers/timer.h"
#include "services/support.h"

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

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(the_clock_follows_the_counter_through_its_wrap),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
