/* Explored cmocka tests, one of which must fail. */
#include "kernel/services/support.h"

#include <sched.h>

static int counter;

static void *add_without_lock(void *unused)
{
    int seen = counter;

    sched_getcpu();
    counter = seen + 1;
    return unused;
}

static void racy(void **state)
{
    pthread_t thread = start(add_without_lock, state);

    add_without_lock(NULL);
    join(thread);
    assert_int_equal(counter, 2);
}

static void skipped(void **state)
{
    (void)state;
    skip();
}

static int set_up(void **state)
{
    *state = &counter;
    counter = 10;
    return 0;
}

static void sound(void **state)
{
    join(start(add_without_lock, NULL));
    assert_int_equal(*(int *)*state, 11);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_explored_test(racy, 1000),
        smpk_explored_test(skipped, 5),
        smpk_explored_test_setup_teardown(sound, 5, set_up, NULL),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
