/* smpk_explore, and what every seed must respect. */
#include "kernel/services/support.h"

#include <poll.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { SEEDS = 60 };

static const struct smpk_config in_process = {.in_process = true};

static void assert_all_pass(void *(*entry)(void *))
{
    uint64_t seed = 1;

    assert_int_equal(smpk_explore(&in_process, SEEDS, entry, NULL, &seed), SMPK_OK);
    assert_int_equal(seed, 0);
}

static int runs;

static void *count_run(void *on_heap)
{
    runs++;
    if (on_heap && (runs != 1 || ++*(int *)on_heap != 1))
        smpk_fail("another schedule has been here");
    return NULL;
}

static void isolated_schedules_start_from_the_same_state(void **state)
{
    int *on_heap = test_calloc(1, sizeof *on_heap);

    (void)state;
    runs = 0;
    assert_int_equal(smpk_explore(NULL, 4, count_run, on_heap, NULL), SMPK_OK);
    assert_int_equal(runs + *on_heap, 0);
    test_free(on_heap);
}

static void in_process_schedules_each_run_once_here(void **state)
{
    (void)state;
    runs = 0;
    assert_all_pass(count_run);
    assert_int_equal(runs, SEEDS);
}

static void *end_third_run(void *how)
{
    if (++runs >= 3 && how)
        exit(2);
    if (runs >= 3)
        abort();
    return NULL;
}

static void the_caller_survives_a_schedule_in_process(void **state)
{
    void *hows[] = {NULL, state, NULL, state};
    uint64_t seed;

    for (int i = 0; i < 4; i++) {
        struct smpk_config config = {.seed = 40, .in_process = true};

        runs = 0;
        assert_int_equal(smpk_explore(&config, 9, end_third_run, hows[i], &seed), SMPK_FAILED);
        assert_int_equal(seed, 42);
    }
}

static bool has_exited;

static void note_exit(void)
{
    has_exited = true;
}

static void a_schedules_exit_leaves_the_callers_atexit_handlers_alone(void **state)
{
    assert_all_pass(count_run);
    assert_ok(atexit(note_exit));
    assert_int_equal(smpk_explore(&in_process, 9, end_third_run, state, NULL), SMPK_FAILED);
    assert_false(has_exited);
}

/* Seeds differ in how long calls take. */
static void *time_some_calls(void *end)
{
    for (int i = 0; i < 100; i++)
        *(int64_t *)end = now_ns(CLOCK_MONOTONIC);
    return NULL;
}

static void *fail_slowly_under_one_seed(void *its_end)
{
    int64_t end;

    time_some_calls(&end);
    if (end == *(int64_t *)its_end)
        poll(NULL, 0, 200);
    smpk_fail("as planned");
}

static void a_low_seed_that_fails_late_is_still_the_one_reported(void **state)
{
    uint64_t seed;
    int64_t end;

    (void)state;
    assert_int_equal(smpk_run(&(struct smpk_config){.seed = 1}, time_some_calls, &end), SMPK_OK);
    assert_int_equal(smpk_explore(NULL, 2, fail_slowly_under_one_seed, &end, &seed), SMPK_FAILED);
    assert_int_equal(seed, 1);
}

static void bad_requests_are_refused(void **state)
{
    struct smpk_config parallel = {.mode = SMPK_MODE_PARALLEL}, last = {.seed = UINT64_MAX};

    (void)state;
    assert_int_equal(smpk_explore(NULL, 0, count_run, NULL, NULL), SMPK_INVALID);
    assert_int_equal(smpk_explore(NULL, 1, NULL, NULL, NULL), SMPK_INVALID);
    assert_int_equal(smpk_explore(&parallel, 1, count_run, NULL, NULL), SMPK_INVALID);
    assert_int_equal(smpk_explore(&last, 2, count_run, NULL, NULL), SMPK_INVALID);
    assert_int_equal(smpk_explore(&last, 1, count_run, NULL, NULL), SMPK_OK);
}

static void *sleep_sixty_days(void *elapsed)
{
    int64_t began = now_ns(CLOCK_MONOTONIC);

    for (int minute = 0; minute < 60 * 24 * 60; minute++)
        sleep(60);
    *(int64_t *)elapsed = now_ns(CLOCK_MONOTONIC) - began;
    return NULL;
}

static void time_jumps_when_all_wait(void **state)
{
    const int64_t minute = 60000 * MS, minutes = INT64_C(60) * 24 * 60;
    int64_t elapsed;

    (void)state;
    assert_int_equal(smpk_run(&(struct smpk_config){.seed = 1}, sleep_sixty_days, &elapsed),
                     SMPK_OK);
    assert_in_range(elapsed, minutes * minute, minutes * (minute + 2 * MS));
}

static atomic_bool is_over;
static sem_t ping, pong;

static void *keep_busy(void *unused)
{
    while (!is_over)
        sched_getcpu();
    return unused;
}

static void *answer(void *unused)
{
    for (int i = 0; i < 100; i++) {
        sem_wait(&ping);
        sem_post(&pong);
    }
    return unused;
}

/* Each hand-over could lose a tick to the busy thread, if delays added up. */
static void *rally_beside_a_busy_thread(void *unused)
{
    int64_t began = now_ns(CLOCK_MONOTONIC);

    is_over = false;
    sem_init(&ping, 0, 0);
    sem_init(&pong, 0, 0);
    pthread_t partner = start(answer, NULL);
    if (cpu_count() > 2)
        start(keep_busy, NULL);
    for (int i = 0; i < 100; i++) {
        sem_post(&ping);
        sem_wait(&pong);
    }
    join(partner);
    assert_in_range(now_ns(CLOCK_MONOTONIC) - began, 1, 8 * MS);
    return unused;
}

static void delays_do_not_add_up(void **state)
{
    (void)state;
    assert_all_pass(rally_beside_a_busy_thread);
}

static void *watch_the_clock(void *unused)
{
    int64_t last = now_ns(CLOCK_MONOTONIC);

    smpk_irq_raise_after(0, MS / 2);
    if (cpu_count() > 1)
        start(keep_busy, NULL);
    for (int i = 0; i < 300; i++) {
        int64_t now = now_ns(CLOCK_MONOTONIC);

        assert_in_range(now - last, 1, MS + MS / 100);
        last = now;
    }
    return unused;
}

static void a_cpu_is_held_back_for_at_most_a_tick(void **state)
{
    (void)state;
    is_over = false;
    assert_all_pass(watch_the_clock);
}

static atomic_int low_steps;

static void *step_on_cpu_0(void *unused)
{
    while (!is_over) {
        low_steps++;
        assert_int_equal(sched_getcpu(), 0);
    }
    return unused;
}

static void *outrank_a_busy_thread(void *unused)
{
    is_over = false;
    set_own_priority(5);
    pin_to(0);
    start_at(4, step_on_cpu_0, NULL);
    for (int round = 0; round < 3; round++) {
        int before = low_steps;

        for (int i = 0; i < 50; i++)
            sched_yield();
        assert_int_equal(low_steps, before);
        usleep(50);
    }
    return unused;
}

static void priorities_and_affinity_hold(void **state)
{
    (void)state;
    assert_all_pass(outrank_a_busy_thread);
    assert_true(low_steps > 0);
}

static pthread_mutex_t polled = PTHREAD_MUTEX_INITIALIZER;

static void *end_polling(void *unused)
{
    usleep(10);
    pthread_mutex_lock(&polled);
    is_over = true;
    pthread_mutex_unlock(&polled);
    return unused;
}

/* For some seeds a tick is a whole number of these rounds. */
static void *poll_under_a_mutex(void *unused)
{
    is_over = false;
    pthread_mutex_init(&polled, NULL);
    start(end_polling, NULL);
    for (bool is_done = false; !is_done;) {
        pthread_mutex_lock(&polled);
        sched_getcpu();
        is_done = is_over;
        pthread_mutex_unlock(&polled);
    }
    return unused;
}

static void ticks_do_not_keep_step_with_a_loop(void **state)
{
    struct smpk_config config = {.cpus = 1, .tick_us = 40, .timeout_ms = 20, .in_process = true};

    (void)state;
    assert_int_equal(smpk_explore(&config, 200, poll_under_a_mutex, NULL, NULL), SMPK_OK);
}

static int position, landings[8];

static void note_landing(void *unused)
{
    (void)unused;
    landings[position]++;
}

static void *walk_past_an_interrupt(void *unused)
{
    smpk_irq_attach(0, note_landing, NULL);
    smpk_irq_raise_after(0, MS / 2);
    for (int i = 0; i < 8; i++) {
        position = i;
        sched_getcpu();
    }
    return unused;
}

static void the_seed_moves_an_interrupt(void **state)
{
    (void)state;
    assert_int_equal(smpk_explore(&in_process, 1000, walk_past_an_interrupt, NULL, NULL), SMPK_OK);
    for (int i = 0; i < 8; i++)
        assert_true(landings[i] > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(isolated_schedules_start_from_the_same_state),
        cmocka_unit_test(in_process_schedules_each_run_once_here),
        cmocka_unit_test(the_caller_survives_a_schedule_in_process),
        cmocka_unit_test(a_schedules_exit_leaves_the_callers_atexit_handlers_alone),
        cmocka_unit_test(a_low_seed_that_fails_late_is_still_the_one_reported),
        cmocka_unit_test(bad_requests_are_refused),
        cmocka_unit_test(time_jumps_when_all_wait),
        cmocka_unit_test(delays_do_not_add_up),
        cmocka_unit_test(a_cpu_is_held_back_for_at_most_a_tick),
        cmocka_unit_test(priorities_and_affinity_hold),
        cmocka_unit_test(ticks_do_not_keep_step_with_a_loop),
        cmocka_unit_test(the_seed_moves_an_interrupt),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
