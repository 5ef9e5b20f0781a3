/* Thread-specific data and pthread_once. */
#include "workers.h"

static pthread_key_t key, other_key;
static pthread_once_t once;
static sem_t gate;
static int calls;

static void *keep_own_value(void *value)
{
    assert_null(pthread_getspecific(key));
    assert_ok(pthread_setspecific(key, value));
    for (int round = 0; round < 10; round++) {
        sched_yield();
        assert_ptr_equal(pthread_getspecific(key), value);
    }
    return NULL;
}

static void each_thread_has_its_own_value(void **state)
{
    pthread_t threads[4];

    (void)state;
    assert_ok(pthread_key_create(&key, NULL));
    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < 4; i++)
            threads[i] = start(keep_own_value, &threads[i]);
        for (int i = 0; i < 4; i++)
            join(threads[i]);
    }
    assert_null(pthread_getspecific(key));
    assert_ok(pthread_key_delete(key));
}

static void check_cleared(void *letter)
{
    assert_null(pthread_getspecific(key));
    add_event(letter);
}

static void *set_and_wait(void *value)
{
    assert_ok(pthread_setspecific(key, value));
    return wait_for_post(&gate);
}

static void destructors_run_for_values_that_are_not_null(void **state)
{
    (void)state;
    assert_ok(sem_init(&gate, 0, 2));
    assert_ok(pthread_key_create(&key, check_cleared));
    join(start(set_and_wait, "r"));
    join(start(set_and_wait, NULL));
    cancel_and_join(start(set_and_wait, "c"));
    assert_events("rc");
    assert_ok(pthread_key_delete(key));
}

static void set_both_again(void *letter)
{
    add_event(letter);
    assert_ok(pthread_setspecific(key, letter));
    if (!calls++)
        assert_ok(pthread_setspecific(other_key, "o"));
}

static void destructors_are_repeated_four_times(void **state)
{
    pthread_key_t spacers[3]; /* so that the first use of other_key moves the thread's values */

    (void)state;
    calls = 0;
    assert_ok(sem_init(&gate, 0, 1));
    assert_ok(pthread_key_create(&key, set_both_again));
    for (int i = 0; i < 3; i++)
        assert_ok(pthread_key_create(&spacers[i], NULL));
    assert_ok(pthread_key_create(&other_key, add_event));
    join(start(set_and_wait, "k"));
    assert_events("kokkk");
    for (int i = 0; i < 3; i++)
        assert_ok(pthread_key_delete(spacers[i]));
    assert_ok(pthread_key_delete(key));
    assert_ok(pthread_key_delete(other_key));
}

static void a_deleted_keys_values_are_never_seen_again(void **state)
{
    (void)state;
    assert_ok(sem_init(&gate, 0, 0));
    assert_ok(pthread_key_create(&key, add_event));
    assert_ok(pthread_setspecific(key, "m"));

    pthread_t holder = start_at(1, set_and_wait, "h");
    assert_ok(pthread_key_delete(key));
    assert_ok(pthread_key_create(&other_key, add_event));
    assert_int_equal(pthread_key_delete(key), EINVAL);
    assert_int_equal(pthread_setspecific(key, "x"), EINVAL);
    assert_null(pthread_getspecific(key));
    assert_null(pthread_getspecific(other_key));
    assert_ok(sem_post(&gate));
    join(holder);
    assert_events("");
    assert_ok(pthread_key_delete(other_key));
}

static void keys_run_out_and_come_back(void **state)
{
    static pthread_key_t keys[1025];
    int count = 0;
    int error = 0;

    (void)state;
    while (count < 1025 && !(error = pthread_key_create(&keys[count], NULL)))
        count++;
    assert_int_equal(error, EAGAIN);
    assert_in_range(count, 8, 1024);
    for (int i = 0; i < count; i++)
        assert_ok(pthread_setspecific(keys[i], &keys[i]));
    for (int i = 0; i < count; i++) {
        assert_ptr_equal(pthread_getspecific(keys[i]), &keys[i]);
        assert_ok(pthread_key_delete(keys[i]));
    }
    assert_int_equal(pthread_key_create(NULL, NULL), EINVAL);
    assert_ok(pthread_key_create(&key, NULL));
    assert_ok(pthread_key_delete(key));
}

static void reset_once(unsigned posts)
{
    calls = 0;
    once = (pthread_once_t)PTHREAD_ONCE_INIT;
    assert_ok(sem_init(&gate, 0, posts));
}

static void count_after_gate(void)
{
    assert_ok(sem_wait(&gate));
    sched_yield();
    calls++;
}

static void *call_once_and_check(void *unused)
{
    assert_ok(pthread_once(&once, count_after_gate));
    assert_int_equal(calls, 1);
    return unused;
}

static void racing_callers_all_wait_for_one_call(void **state)
{
    pthread_t threads[5];

    (void)state;
    for (int round = 0; round < 10; round++) {
        reset_once(5);
        for (int i = 0; i < 5; i++)
            threads[i] = start(call_once_and_check, NULL);
        for (int i = 0; i < 5; i++)
            join(threads[i]);
    }
    assert_int_equal(pthread_once(NULL, count_after_gate), EINVAL);
    assert_int_equal(pthread_once(&once, NULL), EINVAL);
}

static void a_waiter_takes_over_from_a_cancelled_routine(void **state)
{
    (void)state;
    reset_once(0);

    pthread_t first = start_at(1, call_once_and_check, NULL);
    pthread_t second = start_at(1, call_once_and_check, NULL);
    pthread_t third = start_at(1, call_once_and_check, NULL);
    assert_ok(pthread_cancel(third)); /* pthread_once itself is no cancellation point */
    cancel_and_join(first);
    assert_ok(sem_post(&gate));
    assert_null(join(second));
    assert_null(join(third));
}

static void note_inner(void)
{
    add_event("i");
}

static void another_once_does_not_release_a_waiter(void **state)
{
    static pthread_once_t other;

    (void)state;
    other = (pthread_once_t)PTHREAD_ONCE_INIT;
    reset_once(0);

    pthread_t runner = start_at(1, call_once_and_check, NULL);
    pthread_t waiter = start_at(1, call_once_and_check, NULL);
    assert_ok(pthread_once(&other, note_inner));
    assert_ok(pthread_once(&other, note_inner));
    assert_events("i");
    assert_int_equal(pthread_tryjoin_np(waiter, NULL), EBUSY);
    assert_ok(sem_post(&gate));
    join(runner);
    join(waiter);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(each_thread_has_its_own_value),
        smpk_unit_test(destructors_run_for_values_that_are_not_null),
        smpk_unit_test(destructors_are_repeated_four_times),
        one_cpu_test(a_deleted_keys_values_are_never_seen_again),
        smpk_unit_test(keys_run_out_and_come_back),
        smpk_unit_test(racing_callers_all_wait_for_one_call),
        one_cpu_test(a_waiter_takes_over_from_a_cancelled_routine),
        one_cpu_test(another_once_does_not_release_a_waiter),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
