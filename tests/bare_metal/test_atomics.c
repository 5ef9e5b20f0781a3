/* C11 atomics and gcc's older built-ins are atomic across cores. */
#include "team.h"

#include <stdatomic.h>

enum { ROUNDS = 600, TOTAL = TEAM_SIZE * ROUNDS };

static _Atomic uint8_t count8;
static _Atomic uint16_t count16;
static _Atomic uint32_t count32, bits;
static _Atomic uint64_t count64;

static void count_in_each_size(int member)
{
    uint32_t bit = 1U << member;

    for (int i = 0; i < ROUNDS; i++) {
        count8++;
        count16--;
        count32 += 3;
        count64 += 0x100000001;

        uint64_t both_halves = count64;
        assert_int_equal(both_halves >> 32, (uint32_t)both_halves);
        assert_false(atomic_fetch_or(&bits, bit) & bit);
        assert_true(atomic_fetch_xor(&bits, bit) & bit);
        assert_false(atomic_fetch_and(&bits, ~bit) & bit);
    }
}

static void no_update_is_lost(void **state)
{
    (void)state;
    run_team(count_in_each_size);
    assert_int_equal(count8, (uint8_t)TOTAL);
    assert_int_equal(count16, (uint16_t)-TOTAL);
    assert_int_equal(count32, 3 * TOTAL);
    assert_int_equal(count64, TOTAL * 0x100000001);
}

struct triple {
    uint32_t a, b, c;
};
static _Atomic struct triple triple;
static _Atomic uint32_t swapped;
static uint32_t old_style, old_style_swapped;

static void count_by_swapping(int member)
{
    (void)member;
    for (int i = 0; i < ROUNDS; i++) {
        struct triple seen = atomic_load(&triple);
        uint32_t word = swapped;

        do
            assert_true(seen.a == seen.b && seen.b == seen.c);
        while (!atomic_compare_exchange_strong(
            &triple, &seen, ((struct triple){seen.a + 1, seen.b + 1, seen.c + 1})));
        while (!atomic_compare_exchange_weak(&swapped, &word, word + 1))
            continue;
        __sync_fetch_and_add(&old_style, 1);
        do
            word = __sync_val_compare_and_swap(&old_style_swapped, 0, 0);
        while (!__sync_bool_compare_and_swap(&old_style_swapped, word, word + 1));
    }
}

static void compare_and_swap_has_one_winner(void **state)
{
    (void)state;
    run_team(count_by_swapping);
    assert_int_equal(atomic_exchange(&triple, ((struct triple){1, 2, 3})).c, TOTAL);
    assert_int_equal(atomic_load(&triple).b, 2);
    assert_int_equal(swapped, TOTAL);
    assert_int_equal(old_style, TOTAL);
    assert_int_equal(old_style_swapped, TOTAL);
}

static atomic_flag flag = ATOMIC_FLAG_INIT;
static int old_style_flag;
static volatile int guarded[2];

static void count_under_flags(int member)
{
    (void)member;
    for (int i = 0; i < ROUNDS; i++) {
        while (atomic_flag_test_and_set(&flag))
            sched_yield();
        guarded[0]++;
        atomic_flag_clear(&flag);

        while (__sync_lock_test_and_set(&old_style_flag, 1))
            sched_yield();
        guarded[1]++;
        __sync_lock_release(&old_style_flag);
    }
}

static void flags_exclude(void **state)
{
    (void)state;
    run_team(count_under_flags);
    assert_int_equal(guarded[0], TOTAL);
    assert_int_equal(guarded[1], TOTAL);
}

#define EXPECT_UPDATE(type, operation, result)                                       \
    do {                                                                             \
        type object = 0xC;                                                           \
                                                                                     \
        assert_int_equal(__atomic_##operation(&object, 0xA, __ATOMIC_SEQ_CST), 0xC); \
        assert_int_equal(object, (type)(result));                                    \
    } while (0)

/* Every size comes from one definition. */
static void each_operation_gives_the_old_value_and_leaves_the_new(void **state)
{
    (void)state;
    EXPECT_UPDATE(uint8_t, exchange_n, 0xA);
    EXPECT_UPDATE(uint16_t, fetch_add, 0x16);
    EXPECT_UPDATE(uint32_t, fetch_sub, 0x2);
    EXPECT_UPDATE(uint64_t, fetch_and, 0x8);
    EXPECT_UPDATE(uint8_t, fetch_or, 0xE);
    EXPECT_UPDATE(uint16_t, fetch_xor, 0x6);
    EXPECT_UPDATE(uint64_t, fetch_nand, ~0x8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(no_update_is_lost),
        smpk_unit_test(compare_and_swap_has_one_winner),
        smpk_unit_test(flags_exclude),
        smpk_unit_test(each_operation_gives_the_old_value_and_leaves_the_new),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
