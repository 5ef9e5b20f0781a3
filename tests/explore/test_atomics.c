/* smpkernel-preempt stands in for every atomic operation, so each must still give its result. */
#include "kernel/services/support.h"

#define ORDER __ATOMIC_SEQ_CST

#define CHECK_OPERATIONS(type)                                                            \
    do {                                                                                  \
        static type word;                                                                 \
        type top = (type)((type)1 << (8 * sizeof word - 1)), expected = 0;                \
                                                                                          \
        __atomic_store_n(&word, top | 12, ORDER);                                         \
        assert_true(__atomic_exchange_n(&word, top | 6, ORDER) == (top | 12));            \
        assert_true(__atomic_add_fetch(&word, 3, ORDER) == (top | 9));                    \
        assert_true(__atomic_fetch_sub(&word, 2, ORDER) == (top | 9));                    \
        assert_true(__atomic_fetch_and(&word, top | 13, ORDER) == (top | 7));             \
        assert_true(__atomic_fetch_or(&word, 3, ORDER) == (top | 5));                     \
        assert_true(__atomic_fetch_xor(&word, 9, ORDER) == (top | 7));                    \
        assert_true(__atomic_fetch_nand(&word, 3, ORDER) == (top | 14));                  \
        assert_false(__atomic_compare_exchange_n(&word, &expected, 1, 0, ORDER, ORDER));  \
        assert_true(expected == (type) ~(type)2);                                         \
        assert_true(__atomic_compare_exchange_n(&word, &expected, top, 1, ORDER, ORDER)); \
        assert_true(__atomic_load_n(&word, ORDER) == top);                                \
    } while (0)

static void each_size_gives_each_result(void **state)
{
    (void)state;
    CHECK_OPERATIONS(uint8_t);
    CHECK_OPERATIONS(uint16_t);
    CHECK_OPERATIONS(uint32_t);
    CHECK_OPERATIONS(uint64_t);
#ifndef __clang__ /* it calls libatomic for this size */
    CHECK_OPERATIONS(unsigned __int128);
#endif
}

static void *add_many(void *total)
{
    for (int i = 0; i < 100000; i++)
        __atomic_fetch_add((int *)total, 1, ORDER);
    __atomic_thread_fence(ORDER);
    return NULL;
}

static void no_update_is_lost(void **state)
{
    int total = 0;
    pthread_t other = start(add_many, &total);

    (void)state;
    add_many(&total);
    join(other);
    assert_int_equal(total, 200000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(each_size_gives_each_result),
        smpk_unit_test(no_update_is_lost),
        smpk_explored_test(no_update_is_lost, 8),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
