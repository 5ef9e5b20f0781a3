/* cmocka inside the kernel. A child runs a suite that fails on purpose, and its output is read. */
#include "capture.h"
#include "kernel/services/support.h"

enum { THREADS = 6, CALLS = 200 };

static void in_threads(void *(*entry)(void *))
{
    pthread_t threads[THREADS];

    for (int i = 0; i < THREADS; i++)
        threads[i] = start(entry, NULL);
    for (int i = 0; i < THREADS; i++)
        join(threads[i]);
}

static int read_sensor(int channel)
{
    check_expected(channel);
    function_called();
    return mock_type(int);
}

static _Atomic int sum;

static void *read_many(void *unused)
{
    for (int i = 0; i < CALLS; i++) {
        sum += read_sensor(3);
        test_free(test_malloc(8));
    }
    return unused;
}

static void mocks_work_across_threads(void **state)
{
    (void)state;
    for (int i = 1; i <= THREADS * CALLS; i++)
        will_return(read_sensor, i);
    expect_value_count(read_sensor, channel, 3, THREADS * CALLS);
    expect_function_calls(read_sensor, THREADS * CALLS);
    in_threads(read_many);
    assert_int_equal(sum, THREADS * CALLS * (THREADS * CALLS + 1) / 2);
}

static void expected_assertion_failures_work(void **state)
{
    (void)state;
    expect_assert_failure(mock_assert(0, "wanted", __FILE__, __LINE__));
    assert_ok(usleep(100)); /* it is a kernel thread again */
}

static void *assert_wrongly(void *unused)
{
    assert_int_equal(0x11, 0x22);
    return unused;
}

static void fails_in_every_thread(void **state)
{
    (void)state;
    in_threads(assert_wrongly);
    puts("went on after a failure");
}

static void deadlocks(void **state)
{
    sem_t sem;

    (void)state;
    sem_init(&sem, 0, 0);
    sem_wait(&sem);
}

static void times_out(void **state)
{
    (void)state;
    sleep(1000);
}

static void aborts(void **state)
{
    (void)state;
    abort();
}

static void leaves_a_value(void **state)
{
    (void)state;
    will_return(read_sensor, 1);
}

static void *skip_it(void *unused)
{
    skip();
    return unused;
}

static void skips_in_a_thread(void **state)
{
    (void)state;
    join(start(skip_it, NULL));
}

static void passes(void **state)
{
    assert_string_equal(*state, "the group's");
}

static int set_up_group(void **state)
{
    *state = "the group's";
    return 0;
}

static int say_torn_down(void **state)
{
    (void)state;
    puts("torn down");
    return 0;
}

static int limit_time(void **state)
{
    (void)state;
    return setenv("SMPK_TIMEOUT_MS", "20", 1);
}

static int run_failing_suite(void)
{
    static const struct CMUnitTest tests[] = {
        smpk_unit_test_setup_teardown(fails_in_every_thread, NULL, say_torn_down),
        smpk_unit_test(deadlocks),
        smpk_unit_test(aborts),
        smpk_unit_test(leaves_a_value),
        smpk_unit_test(skips_in_a_thread),
        smpk_unit_test(passes),
        cmocka_unit_test(passes),
    };
    const struct CMUnitTest slow[] = {smpk_unit_test(times_out)};

    return cmocka_run_group_tests(tests, set_up_group, NULL) +
           cmocka_run_group_tests(slow, limit_time, NULL);
}

static int suite_status;

static void each_failure_fails_its_own_test_and_the_suite_goes_on(void **state)
{
    (void)state;
    assert_output_has("0x11 != 0x22");
    assert_null(strstr(strstr(output, "0x11 != 0x22") + 1, "0x11 != 0x22"));
    assert_null(strstr(output, "went on"));
    assert_output_has("torn down");
    assert_output_has("[  FAILED  ] fails_in_every_thread");
    assert_output_has("smpk: deadlock");
    assert_output_has("[  FAILED  ] deadlocks");
    assert_output_has("[  FAILED  ] aborts");
    assert_output_has("[  FAILED  ] leaves_a_value");
    assert_output_has("[  SKIPPED ] skips_in_a_thread");
    assert_output_has("[  PASSED  ] 2 test(s)");
    assert_output_has("smpk: timeout");
    assert_int_equal(WEXITSTATUS(suite_status), 5);
}

static void *wait_for_teardown(void *sem)
{
    assert_ok(sem_wait(sem));
    return NULL;
}

struct fixture {
    pthread_t helper;
    sem_t done;
};

static int start_helper(void **state)
{
    struct fixture *fixture = *state = test_malloc(sizeof *fixture);

    assert_ok(sem_init(&fixture->done, 0, 0));
    fixture->helper = start(wait_for_teardown, &fixture->done);
    return 0;
}

static int stop_helper(void **state)
{
    struct fixture *fixture = *state;

    assert_ok(sem_post(&fixture->done));
    join(fixture->helper);
    test_free(fixture);
    return 0;
}

static void fixtures_are_inside_the_same_run(void **state)
{
    assert_int_equal(pthread_tryjoin_np(((struct fixture *)*state)->helper, NULL), EBUSY);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_failure_fails_its_own_test_and_the_suite_goes_on),
        smpk_unit_test(mocks_work_across_threads),
        smpk_unit_test(expected_assertion_failures_work),
        smpk_unit_test_setup_teardown(fixtures_are_inside_the_same_run, start_helper, stop_helper),
    };

    suite_status = run_child(run_failing_suite);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
