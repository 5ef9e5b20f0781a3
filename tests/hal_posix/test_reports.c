/* What the kernel prints, and when. */
#include "capture.h"
#include "kernel/services/support.h"

static pthread_mutex_t left = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t right = PTHREAD_MUTEX_INITIALIZER;
static sem_t ready, never;

static void *lock_right_then_left(void *name)
{
    pthread_setname_np(pthread_self(), name);
    pthread_mutex_lock(&right);
    sem_post(&ready);
    pthread_mutex_lock(&left);
    return NULL;
}

static void *sleep_for_ever(void *unused)
{
    while (usleep(1000) == 0)
        continue;
    return unused;
}

static void *lock_left_then_right(void *name)
{
    sem_init(&ready, 0, 0);
    start(sleep_for_ever, NULL);
    pthread_mutex_lock(&left);
    start(lock_right_then_left, name);
    sem_wait(&ready);
    pthread_mutex_lock(&right);
    return NULL;
}

static void a_cycle_is_reported_though_others_still_run(void **state)
{
    (void)state;
    assert_int_equal(run_captured(NULL, lock_left_then_right, "worker"), SMPK_DEADLOCK);
    assert_output_starts("smpk: deadlock");
    assert_output_has("\"main\": PROC_WAIT, waits on mutex right, held by thread 2 \"worker\"\n");
    assert_output_has("\"worker\": PROC_WAIT, waits on mutex left, held by thread 0 \"main\"\n");
}

static void a_name_stays_text(void **state)
{
    (void)state;
    assert_int_equal(run_captured(NULL, lock_left_then_right, "%s%n\n\033[2J\xC3\xB1"),
                     SMPK_DEADLOCK);
    assert_output_has("thread 2 \"%s%n\\x0a\\x1b[2J\xC3\xB1\": PROC_WAIT");
}

static void *wait_for_ever(void *unused)
{
    sem_wait(&never);
    return unused;
}

static void *join_a_waiter(void *unused)
{
    join(start(wait_for_ever, NULL));
    return unused;
}

static void a_deadlock_lists_every_thread(void **state)
{
    (void)state;
    assert_int_equal(run_captured(NULL, join_a_waiter, NULL), SMPK_DEADLOCK);
    assert_string_equal(output, "smpk: deadlock: no thread can ever run again\n"
                                "  thread 0 \"main\": PROC_WAIT, waits on join of thread 1\n"
                                "  thread 1: PROC_WAIT, waits on semaphore never\n");
}

static void *spin(void *unused)
{
    while (sched_getcpu() >= 0)
        continue;
    return unused;
}

static void a_timeout_ends_busy_and_sleeping_runs(void **state)
{
    int64_t before = now_ns(CLOCK_MONOTONIC);

    (void)state;
    assert_int_equal(run_captured(&(struct smpk_config){.timeout_ms = 20}, spin, NULL),
                     SMPK_TIMEOUT);
    assert_true(now_ns(CLOCK_MONOTONIC) - before >= 20 * MS);
    assert_output_starts("smpk: timeout: the run has lasted 20 ms\n  thread 0 \"main\": PROC_R");

    setenv("SMPK_TIMEOUT_MS", "20", 1);
    assert_int_equal(run_captured(NULL, sleep_for_ever, NULL), SMPK_TIMEOUT);
    unsetenv("SMPK_TIMEOUT_MS");
    assert_output_has("\"main\": PROC_");
}

static void *fail_with_message(void *unused)
{
    (void)unused;
    smpk_fail("got %d, from %s", 42, "%s");
}

static void smpk_fail_gives_its_message(void **state)
{
    (void)state;
    assert_int_equal(run_captured(NULL, fail_with_message, NULL), SMPK_FAILED);
    assert_string_equal(output, "smpk: failed: got 42, from %s\n  in thread 0 \"main\"\n");
}

static void *count_cpus(void *count)
{
    *(int *)count = cpu_count();
    return NULL;
}

static void a_wrong_setting_is_named_with_what_is_allowed(void **state)
{
    static const char *const wrong[] = {"four", "4x", "-1",  "99",  "0",
                                        "4 4",  "+4", "4.0", "0x4", "18446744073709551620"};
    char expected[128];
    int count = 0;

    (void)state;
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++) {
        setenv("SMPK_CPUS", wrong[i], 1);
        assert_int_equal(run_captured(NULL, count_cpus, &count), SMPK_INVALID);
        snprintf(expected, sizeof expected,
                 "smpk: invalid: SMPK_CPUS=%s: it must be a whole number from 1 to 32\n", wrong[i]);
        assert_string_equal(output, expected);
    }
    unsetenv("SMPK_CPUS");
    assert_int_equal(run_captured(&(struct smpk_config){.cpus = 33}, count_cpus, &count),
                     SMPK_INVALID);
    assert_output_starts("smpk: invalid: cpus=33");
    assert_int_equal(run_captured(&(struct smpk_config){.mode = 7}, count_cpus, &count),
                     SMPK_INVALID);
    assert_output_starts("smpk: invalid: mode=7");
    assert_int_equal(run_captured(NULL, NULL, NULL), SMPK_INVALID);
    assert_int_equal(count, 0);
}

static void a_field_wins_then_the_environment_then_the_default(void **state)
{
    int count = 0;

    (void)state;
    setenv("SMPK_CPUS", "32", 1);
    assert_int_equal(smpk_run(&(struct smpk_config){.cpus = 2}, count_cpus, &count), SMPK_OK);
    assert_int_equal(count, 2);
    assert_int_equal(smpk_run(NULL, count_cpus, &count), SMPK_OK);
    assert_int_equal(count, 32);
    unsetenv("SMPK_CPUS");
    assert_int_equal(smpk_run(NULL, count_cpus, &count), SMPK_OK);
    assert_int_equal(count, 4);
}

static int block_outside(void)
{
    printf("not lost");
    return sem_wait(&never) & 0;
}

static int create_outside(void)
{
    return pthread_create(&(pthread_t){0}, NULL, spin, NULL) & 0;
}

static void misuse_outside_a_run_ends_the_process(void **state)
{
    (void)state;
    assert_int_equal(WEXITSTATUS(run_child(block_outside)), 1);
    assert_output_starts("smpk: failed: misuse: a blocking call (semaphore) outside a run");
    assert_output_has("not lost");
    assert_int_equal(WEXITSTATUS(run_child(create_outside)), 1);
    assert_output_starts("smpk: failed: misuse: pthread_create outside a run");
}

static void *crash(void *unused)
{
    (void)unused;
    abort();
}

static int run_crash(void)
{
    return (int)smpk_run(NULL, crash, NULL);
}

static void a_crash_names_the_thread_and_still_kills_the_process(void **state)
{
    (void)state;
    assert_int_equal(WTERMSIG(run_child(run_crash)), SIGABRT);
    assert_output_starts("smpk: failed: crash, SIGABRT\n  in thread 0 \"main\"\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cycle_is_reported_though_others_still_run),
        cmocka_unit_test(a_name_stays_text),
        cmocka_unit_test(a_deadlock_lists_every_thread),
        cmocka_unit_test(a_timeout_ends_busy_and_sleeping_runs),
        cmocka_unit_test(smpk_fail_gives_its_message),
        cmocka_unit_test(misuse_outside_a_run_ends_the_process),
        cmocka_unit_test(a_crash_names_the_thread_and_still_kills_the_process),
        cmocka_unit_test(a_wrong_setting_is_named_with_what_is_allowed),
        cmocka_unit_test(a_field_wins_then_the_environment_then_the_default),
    };

    sem_init(&never, 0, 0);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
