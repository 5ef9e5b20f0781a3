/* C11's <threads.h>. The tests of the POSIX calls cover what lies under it. */
#include "workers.h"

#include <limits.h>
#include <signal.h>
#include <threads.h>

_Static_assert(thrd_success == 0 && thrd_busy == 1 && thrd_error == 2 && thrd_nomem == 3 &&
                   thrd_timedout == 4 && mtx_plain == 0 && mtx_recursive == 1 && mtx_timed == 2,
               "code built with glibc's header must see the same values");

enum { CROWD = 4, ROUNDS = 20 };

static mtx_t mutex;
static cnd_t cond;
static tss_t key;
static once_flag once;
static sem_t gate;
static volatile int count, tickets;

static thrd_t spawn(thrd_start_t entry, void *arg)
{
    thrd_t thread;

    assert_ok(thrd_create(&thread, entry, arg));
    return thread;
}

/* On one CPU, the thread has run until it blocks by the time that this returns. */
static thrd_t spawn_ahead(thrd_start_t entry, void *arg)
{
    set_own_priority(1);

    thrd_t thread = spawn(entry, arg);
    set_own_priority(0);
    return thread;
}

static int result_of(thrd_t thread)
{
    int result = 0;

    assert_ok(thrd_join(thread, &result));
    return result;
}

static void run_crowd(thrd_start_t entry)
{
    thrd_t threads[CROWD];

    for (int i = 0; i < CROWD; i++)
        threads[i] = spawn(entry, &threads[i]);
    for (int i = 0; i < CROWD; i++)
        assert_ok(result_of(threads[i]));
}

static int return_it(void *result)
{
    return *(const int *)result;
}

static int exit_with_it(void *result)
{
    thrd_exit(*(const int *)result);
}

static void a_result_comes_back_whole(void **state)
{
    int results[] = {0, 42, -1, INT_MIN, INT_MAX};

    (void)state;
    for (int i = 0; i < 5; i++) {
        thrd_t returns = spawn(return_it, &results[i]);
        thrd_t exits = spawn(exit_with_it, &results[i]);

        assert_int_equal(result_of(returns), results[i]);
        assert_int_equal(result_of(exits), results[i]);
        assert_ptr_equal(join(spawn(return_it, &results[i])), (void *)(intptr_t)results[i]);
        assert_ptr_equal(join(spawn(exit_with_it, &results[i])), (void *)(intptr_t)results[i]);
    }
    assert_ok(thrd_join(spawn(return_it, results), NULL));
    assert_int_equal(result_of(start(give_back, (void *)-7)), -7);
}

static int check_own_handle(void *handle)
{
    assert_true(thrd_equal(thrd_current(), *(thrd_t *)handle));
    assert_true(pthread_equal(pthread_self(), *(thrd_t *)handle));
    return 0;
}

static void the_handle_is_stored_before_the_thread_starts(void **state)
{
    thrd_t thread;

    (void)state;
    for (int round = 0; round < ROUNDS; round++) {
        assert_ok(thrd_create(&thread, check_own_handle, &thread));
        assert_false(thrd_equal(thrd_current(), thread));
        assert_ok(result_of(thread));
    }
}

static int pass_gate(void *unused)
{
    (void)unused;
    return sem_wait(&gate);
}

static void a_detached_thread_goes_by_itself(void **state)
{
    int result = 5;

    (void)state;
    assert_ok(sem_init(&gate, 0, 0));

    thrd_t thread = spawn_ahead(pass_gate, NULL);
    assert_ok(thrd_detach(thread));
    assert_int_equal(thrd_detach(thread), thrd_error);
    assert_int_equal(thrd_join(thread, &result), thrd_error);
    assert_int_equal(result, 5);
    assert_ok(sem_post(&gate));
    assert_false(exists(thread));
}

static void wrong_arguments_are_errors(void **state)
{
    thrd_t thread;

    (void)state;
    assert_int_equal(thrd_create(NULL, pass_gate, NULL), thrd_error);
    assert_int_equal(thrd_create(&thread, NULL, NULL), thrd_error);
    assert_int_equal(thrd_join(thrd_current(), NULL), thrd_error);
    assert_int_equal(mtx_init(NULL, mtx_plain), thrd_error);
    assert_int_equal(cnd_init(NULL), thrd_error);
    assert_int_equal(tss_create(NULL, NULL), thrd_error);
}

static int take_turn(void *letter)
{
    add_event(letter);
    return 0;
}

static void a_yield_lets_an_equal_run(void **state)
{
    (void)state;
    set_own_priority(1);

    thrd_t thread = spawn(take_turn, "b");
    add_event("a");
    thrd_yield();
    add_event("c");
    assert_ok(result_of(thread));
    assert_events("abc");
}

static void a_sleep_lasts_its_time(void **state)
{
    int64_t before = now_ns(CLOCK_MONOTONIC);

    (void)state;
    assert_ok(thrd_sleep(&(struct timespec){0, 2 * MS}, NULL));
    assert_true(now_ns(CLOCK_MONOTONIC) - before >= 2 * MS);
    assert_int_equal(thrd_sleep(&BAD_TIME, NULL), -2);
    assert_int_equal(thrd_sleep(&(struct timespec){-1, 0}, NULL), -2);
}

static void count_signal(int number)
{
    (void)number;
    count++;
}

static int sleep_for_it(void *duration)
{
    return thrd_sleep(duration, duration);
}

static void a_signal_ends_a_sleep(void **state)
{
    struct timespec time = {3600, 0};
    struct sigaction old;

    (void)state;
    count = 0;
    assert_ok(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = count_signal}, &old));

    thrd_t thread = spawn_ahead(sleep_for_it, &time);
    assert_ok(pthread_kill(thread, SIGUSR1));
    assert_int_equal(result_of(thread), -1);
    assert_int_equal(count, 1);
    assert_in_range(time.tv_sec, 1, 3599);
    assert_ok(sigaction(SIGUSR1, &old, NULL));
}

static void sleep_in_handler(int number)
{
    count_signal(number);
    thrd_sleep(&(struct timespec){0, MS}, NULL);
}

static void a_handler_may_run_before_the_function(void **state)
{
    struct sigaction old;
    int result = 9;

    (void)state;
    count = 0;
    assert_ok(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = sleep_in_handler}, &old));
    set_own_priority(1);

    thrd_t thread = spawn(return_it, &result);
    assert_ok(pthread_kill(thread, SIGUSR1));
    assert_int_equal(result_of(thread), 9);
    assert_int_equal(count, 1);
    assert_ok(sigaction(SIGUSR1, &old, NULL));
}

static int count_slowly(void *unused)
{
    (void)unused;
    for (int round = 0; round < ROUNDS; round++) {
        assert_ok(mtx_lock(&mutex));

        int seen = count;
        thrd_yield();
        count = seen + 1;
        assert_ok(mtx_unlock(&mutex));
    }
    return 0;
}

static void a_mutex_excludes(void **state)
{
    (void)state;
    count = 0;
    assert_ok(mtx_init(&mutex, mtx_plain));
    run_crowd(count_slowly);
    assert_int_equal(count, CROWD * ROUNDS);
    mtx_destroy(&mutex);
    assert_int_equal(mtx_lock(&mutex), thrd_error);
}

static int try_mutex(void *unused)
{
    int status = mtx_trylock(&mutex);

    (void)unused;
    return status == thrd_success ? mtx_unlock(&mutex) : status;
}

static void only_a_recursive_mutex_is_taken_twice(void **state)
{
    const int types[] = {mtx_plain, mtx_timed, mtx_plain | mtx_recursive,
                         mtx_timed | mtx_recursive};

    (void)state;
    for (int i = 0; i < 4; i++) {
        bool is_recursive = types[i] & mtx_recursive;

        assert_ok(mtx_init(&mutex, types[i]));
        assert_ok(mtx_lock(&mutex));
        assert_int_equal(mtx_trylock(&mutex), is_recursive ? thrd_success : thrd_busy);
        if (is_recursive)
            assert_ok(mtx_unlock(&mutex));
        assert_int_equal(result_of(spawn(try_mutex, NULL)), thrd_busy);
        assert_ok(mtx_unlock(&mutex));
        assert_int_equal(mtx_unlock(&mutex), thrd_error);
        assert_ok(result_of(spawn(try_mutex, NULL)));
        mtx_destroy(&mutex);
    }
}

static int lock_by(void *until)
{
    int status = mtx_timedlock(&mutex, until);

    return status == thrd_success ? mtx_unlock(&mutex) : status;
}

static bool has_passed(const struct timespec *time)
{
    struct timespec now;

    assert_int_equal(timespec_get(&now, TIME_UTC), TIME_UTC);
    return now.tv_sec != time->tv_sec ? now.tv_sec > time->tv_sec : now.tv_nsec >= time->tv_nsec;
}

static void a_timed_lock_goes_by_the_calendar(void **state)
{
    struct timespec soon = in_ms(CLOCK_REALTIME, 2), never = LARGEST_TIME;

    (void)state;
    assert_ok(mtx_init(&mutex, mtx_timed));
    assert_ok(mtx_lock(&mutex));
    assert_int_equal(result_of(spawn(lock_by, &soon)), thrd_timedout);
    assert_true(has_passed(&soon));
    assert_int_equal(result_of(spawn(lock_by, &BAD_TIME)), thrd_error);

    thrd_t patient = spawn_ahead(lock_by, &never);
    assert_ok(mtx_unlock(&mutex));
    assert_ok(result_of(patient));
    assert_ok(lock_by(&soon));
    mtx_destroy(&mutex);
}

static int wait_for_ticket(void *until)
{
    assert_ok(mtx_lock(&mutex));
    while (!tickets) {
        assert_ok(until ? cnd_timedwait(&cond, &mutex, until) : cnd_wait(&cond, &mutex));
        count++;
    }
    tickets--;
    return mtx_unlock(&mutex);
}

static void a_signal_wakes_one_and_a_broadcast_all(void **state)
{
    skip_if_wakeups_are_spurious();

    struct timespec never = LARGEST_TIME;
    thrd_t threads[CROWD];

    (void)state;
    count = tickets = 0;
    assert_ok(mtx_init(&mutex, mtx_plain));
    assert_ok(cnd_init(&cond));
    for (int i = 0; i < CROWD; i++)
        threads[i] = spawn_ahead(wait_for_ticket, i % 2 ? &never : NULL);
    tickets = CROWD;
    assert_ok(cnd_signal(&cond));
    assert_int_equal(count, 1);
    assert_ok(cnd_broadcast(&cond));
    assert_int_equal(count, CROWD);
    for (int i = 0; i < CROWD; i++)
        assert_ok(result_of(threads[i]));
    cnd_destroy(&cond);
    assert_int_equal(cnd_signal(&cond), thrd_error);
    mtx_destroy(&mutex);
}

static void a_wait_that_times_out_has_the_mutex(void **state)
{
    skip_if_wakeups_are_spurious();

    struct timespec soon = in_ms(CLOCK_REALTIME, 2);

    (void)state;
    assert_ok(mtx_init(&mutex, mtx_plain));
    assert_ok(cnd_init(&cond));
    assert_int_equal(cnd_wait(&cond, &mutex), thrd_error);
    assert_ok(mtx_lock(&mutex));
    assert_int_equal(cnd_timedwait(&cond, &mutex, &soon), thrd_timedout);
    assert_true(has_passed(&soon));
    assert_int_equal(cnd_timedwait(&cond, &mutex, &BAD_TIME), thrd_error);
    assert_ok(mtx_unlock(&mutex));
    cnd_destroy(&cond);
    mtx_destroy(&mutex);
}

static int keep_own_values(void *value)
{
    static thread_local void *mine;

    assert_null(mine);
    assert_null(tss_get(key));
    mine = value;
    assert_ok(tss_set(key, value));
    for (int round = 0; round < ROUNDS; round++) {
        thrd_yield();
        assert_ptr_equal(mine, value);
        assert_ptr_equal(tss_get(key), value);
    }
    return 0;
}

static void each_thread_has_its_own_values(void **state)
{
    (void)state;
    assert_ok(tss_create(&key, NULL));
    run_crowd(keep_own_values);
    assert_null(tss_get(key));
    tss_delete(key);
    assert_int_equal(tss_set(key, &key), thrd_error);
}

static void set_again(void *value)
{
    count++;
    assert_ok(tss_set(key, value));
}

static int set_and_end(void *by_exit)
{
    assert_ok(tss_set(key, &key));
    if (by_exit)
        thrd_exit(0);
    return 0;
}

static void destructors_are_repeated_as_the_header_says(void **state)
{
    (void)state;
    count = 0;
    assert_ok(tss_create(&key, set_again));
    assert_ok(result_of(spawn(set_and_end, NULL)));
    assert_int_equal(count, TSS_DTOR_ITERATIONS);
    assert_ok(result_of(spawn(set_and_end, "exit")));
    assert_int_equal(count, 2 * TSS_DTOR_ITERATIONS);
    tss_delete(key);
}

static void count_after_yield(void)
{
    thrd_yield();
    count++;
}

static int call_and_check(void *unused)
{
    (void)unused;
    call_once(&once, count_after_yield);
    assert_int_equal(count, 1);
    return 0;
}

static void racing_callers_all_wait_for_one_call(void **state)
{
    (void)state;
    for (int round = 0; round < 5; round++) {
        count = 0;
        once = (once_flag)ONCE_FLAG_INIT;
        run_crowd(call_and_check);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(a_result_comes_back_whole),
        smpk_unit_test(the_handle_is_stored_before_the_thread_starts),
        one_cpu_test(a_detached_thread_goes_by_itself),
        smpk_unit_test(wrong_arguments_are_errors),
        one_cpu_test(a_yield_lets_an_equal_run),
        smpk_unit_test(a_sleep_lasts_its_time),
        one_cpu_test(a_signal_ends_a_sleep),
        one_cpu_test(a_handler_may_run_before_the_function),
        smpk_unit_test(a_mutex_excludes),
        smpk_unit_test(only_a_recursive_mutex_is_taken_twice),
        one_cpu_test(a_timed_lock_goes_by_the_calendar),
        one_cpu_test(a_signal_wakes_one_and_a_broadcast_all),
        smpk_unit_test(a_wait_that_times_out_has_the_mutex),
        smpk_unit_test(each_thread_has_its_own_values),
        smpk_unit_test(destructors_are_repeated_as_the_header_says),
        smpk_unit_test(racing_callers_all_wait_for_one_call),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
