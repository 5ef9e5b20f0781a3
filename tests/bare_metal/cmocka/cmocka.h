/* As much of cmocka's interface as the service tests use. The first failure ends the firmware. */
#ifndef SMPK_TESTS_CMOCKA_H
#define SMPK_TESTS_CMOCKA_H

#include <smpk/smpk.h>
#include <string.h>

struct CMUnitTest {
    const char *name;
    void (*test_func)(void **state);
    int (*setup_func)(void **state);
    int (*teardown_func)(void **state);
    void *initial_state;
};

int run_tests(const struct CMUnitTest *tests, size_t count, int (*setup)(void **),
              int (*teardown)(void **));
_Noreturn void skip(void);
void check_range(const char *where, uint64_t value, uint64_t least, uint64_t most);
void check_strings(const char *where, const char *a, const char *b);

#define cmocka_run_group_tests(tests, setup, teardown) \
    run_tests(tests, sizeof(tests) / sizeof(tests)[0], setup, teardown)

#define QUOTE(text) #text
#define PLACE(line) __FILE_NAME__ ":" QUOTE(line)
#define HERE PLACE(__LINE__)

static inline void check_equal(const char *where, uint64_t a, uint64_t b)
{
    if (a != b)
        check_range(where, a, b, b);
}

#define fail() smpk_fail(HERE ": failed")
#define fail_msg(...) smpk_fail(HERE ": " __VA_ARGS__)
#define assert_true(condition) ((condition) ? (void)0 : smpk_fail("%s", HERE ": " #condition))
#define assert_false(condition) assert_true(!(condition))
#define assert_non_null(pointer) assert_true((const void *)(pointer) != NULL)
#define assert_null(pointer) assert_ptr_equal(pointer, NULL)
#define assert_int_equal(a, b) check_equal(HERE, (uint64_t)(a), (uint64_t)(b))
#define assert_int_not_equal(a, b) assert_true((uint64_t)(a) != (uint64_t)(b))
#define assert_ptr_equal(a, b) assert_int_equal((uintptr_t)(a), (uintptr_t)(b))
#define assert_ptr_not_equal(a, b) assert_int_not_equal((uintptr_t)(a), (uintptr_t)(b))
#define assert_in_range(value, least, most) check_range(HERE, value, least, most)
#define assert_string_equal(a, b) check_strings(HERE, a, b)
#define assert_memory_equal(a, b, size) assert_int_equal(memcmp(a, b, size), 0)

#endif
