#include "under_test.h"

#include <smpk/cmocka.h>

static void six_threads_meet(void **state)
{
    (void)state;
    assert_int_equal(meet(), 6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {smpk_unit_test(six_threads_meet)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
