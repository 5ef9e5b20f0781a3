#include <smpk/cmocka.h>
#include <stdio.h>

char smpk_unit_test_;
static jmp_buf skipping;

void check_range(const char *where, uint64_t value, uint64_t least, uint64_t most)
{
    if (value < least || value > most)
        smpk_fail("%s: got %lld, wanted %lld to %lld", where, value, least, most);
}

void check_strings(const char *where, const char *a, const char *b)
{
    if (strcmp(a, b) != 0)
        smpk_fail("%s: \"%s\" is not \"%s\"", where, a, b);
}

void skip(void)
{
    longjmp(skipping, 1);
}

static void call_fixture(int (*fixture)(void **), void **state)
{
    if (fixture)
        assert_int_equal(fixture(state), 0);
}

static void run_test(const struct CMUnitTest *test, void *state)
{
    printf("%s\n", test->name);
    call_fixture(test->setup_func, &state);
    if (setjmp(skipping))
        puts("  does not apply to this board");
    else
        test->test_func(&state);
    call_fixture(test->teardown_func, &state);
}

int run_tests(const struct CMUnitTest *tests, size_t count, int (*setup)(void **),
              int (*teardown)(void **))
{
    void *state = NULL;

    call_fixture(setup, &state);
    for (size_t i = 0; i < count; i++)
        run_test(&tests[i], state);
    call_fixture(teardown, &state);
    puts("all passed");
    return 0;
}
