/* The heap of timeouts. Its source is included, to bring its private counter near the wrap. */
#include "fake_hal.h"
#include "kernel/core/timeout.c" /* NOLINT(bugprone-suspicious-include) */

#include <limits.h>

enum { COUNT = 64 };

static struct timeout timeouts[COUNT];
static int expired[COUNT], expired_count;

static void record(struct timeout *timeout)
{
    expired[expired_count++] = (int)(timeout - timeouts);
}

static void expire_at(int64_t now)
{
    fake.now = now;
    expired_count = 0;
    smpk_timeouts_expire();
}

static void the_alarm_follows_the_earliest(void **state)
{
    (void)state;
    boot(1);
    fake.locked = true;
    smpk_timeout_start(&timeouts[0], 20, record);
    smpk_timeout_start(&timeouts[1], 10, record);
    smpk_timeout_start(&timeouts[2], 30, record);
    assert_int_equal(fake.alarm, 10);
    expire_at(9);
    assert_int_equal(expired_count, 0);
    expire_at(10);
    assert_int_equal(expired_count, 1);
    assert_int_equal(fake.alarm, 20);
    smpk_timeout_stop(&timeouts[0]);
    expire_at(20);
    assert_int_equal(expired_count, 0);
    assert_int_equal(fake.alarm, 30);
    expire_at(30);
    assert_null(smpk_timeout_earliest());
}

static void equal_deadlines_keep_their_order_when_the_counter_wraps(void **state)
{
    (void)state;
    boot(1);
    fake.locked = true;
    started = UINT_MAX - COUNT / 2;
    for (int i = 0; i < COUNT; i++)
        smpk_timeout_start(&timeouts[i], 5, record);
    expire_at(5);
    assert_int_equal(expired_count, COUNT);
    for (int i = 0; i < COUNT; i++)
        assert_int_equal(expired[i], i);
}

static void the_heap_agrees_with_a_plain_list(void **state)
{
    int64_t due[COUNT] = {0}; /* 0: not pending */

    (void)state;
    boot(1);
    fake.locked = true;
    for (int step = 0; step < 20000; step++) {
        unsigned chosen = random_below(COUNT);

        smpk_timeout_stop(&timeouts[chosen]);
        due[chosen] = random_below(4) ? fake.now + 1 + random_below(200) : 0;
        if (due[chosen])
            smpk_timeout_start(&timeouts[chosen], due[chosen], record);
        expire_at(fake.now + (random_below(8) ? 0 : random_below(20)));

        int64_t last = 1;
        for (int i = 0; i < expired_count; i++) {
            assert_in_range(due[expired[i]], last, fake.now);
            last = due[expired[i]];
            due[expired[i]] = 0;
        }
        for (int i = 0; i < COUNT; i++)
            assert_true(!due[i] || (due[i] > fake.now && due[i] >= fake.alarm));
    }
}

static void sums_of_times_stop_at_never(void **state)
{
    (void)state;
    assert_int_equal(time_add(NEVER - 2, 1), NEVER - 1);
    assert_int_equal(time_add(NEVER - 2, 3), NEVER);
    assert_int_equal(time_add(1, NEVER), NEVER);
    assert_int_equal(time_add(5, -7), -2);
}

/* 32 bits of nanoseconds, microseconds, ticks and seconds, signed and not. */
static void a_sleep_is_right_where_32_bits_would_wrap(void **state)
{
    static const int64_t units[] = {1, 1000, TICK_NS, 10 * TICK_NS, 1000000000};

    (void)state;
    for (int i = 0; i < 10; i++) {
        int64_t wrap = units[i / 2] << (31 + i % 2);

        boot(1);
        fake.now = wrap - 2 * TICK_NS;

        struct process_struct *p = spawn(0, ANY_CPU);
        settle();
        block(p, NULL, WAIT_SLEEP, wrap + 2 * TICK_NS);
        for (int ticks = 1; ticks <= 4; ticks++) {
            fake.now += TICK_NS;
            interrupt(0, true);
            assert_int_equal(p->state, ticks < 4 ? PROC_DELAY : PROC_RUN);
        }
    }
}

static void run_time_passes_32_bits(void **state)
{
    (void)state;
    boot(1);

    struct process_struct *p = spawn(0, ANY_CPU);
    fake.counter = UINT32_MAX;
    settle();
    fake.counter += UINT64_C(3) << 32;
    kernel_lock();
    assert_int_equal(smpk_run_time_of(p), INT64_C(30) << 32);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_alarm_follows_the_earliest),
        cmocka_unit_test(equal_deadlines_keep_their_order_when_the_counter_wraps),
        cmocka_unit_test(the_heap_agrees_with_a_plain_list),
        cmocka_unit_test(sums_of_times_stop_at_never),
        cmocka_unit_test(a_sleep_is_right_where_32_bits_would_wrap),
        cmocka_unit_test(run_time_passes_32_bits),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
