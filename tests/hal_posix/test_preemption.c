/* Every kind of busy thread loses its CPU, and the CPUs really are parallel. Failing means hanging.
 */
#include "capture.h"
#include "kernel/services/support.h"

#include <stdatomic.h>

static bool slow_tool;
static atomic_bool stop;
static atomic_int hogs_running;

static void *hog(void *work)
{
    hogs_running++;
    while (!stop)
        (*(void (**)(void))work)();
    return NULL;
}

/* With a hog for each CPU and one over, nobody gets on unless hogs are preempted. */
static void outlast_hogs(void (*work)(void))
{
    pthread_t hogs[33];
    int count = cpu_count() + 1;

    stop = false;
    hogs_running = 0;
    for (int i = 0; i < count; i++)
        hogs[i] = start(hog, &work);
    for (int sleeps = 0; sleeps < 3 || hogs_running < count; sleeps++)
        assert_ok(usleep(100));
    stop = true;
    for (int i = 0; i < count; i++)
        join(hogs[i]);
    assert_int_equal(hogs_running, count);
}

static void spin(void)
{
}

static void fill_memory(void)
{
    static char memory[16 << 20];
    void *(*volatile fill)(void *, int, size_t) = memset;

    fill(memory, 1, slow_tool || under_asan() ? 4096 : sizeof memory);
}

static void format_numbers(void)
{
    char text[400];

    /* valgrind looks for signals so seldom that a long call would take minutes to catch. */
    assert_true(snprintf(text, sizeof text, "%.0f", slow_tool ? 1.0 : 1e300) > 0);
}

static void make_system_calls(void)
{
    assert_ok(access("/", F_OK));
}

static int wait_in_comparison(const void *a, const void *b)
{
    while (!stop)
        continue;
    return *(const char *)a - *(const char *)b;
}

static void sort_for_ever(void)
{
    qsort((char[]){2, 1}, 2, 1, wait_in_comparison);
}

#define HOG_TEST(name, work)       \
    static void name(void **state) \
    {                              \
        (void)state;               \
        outlast_hogs(work);        \
    }

HOG_TEST(a_busy_loop_is_preempted, spin)
HOG_TEST(a_thread_that_lives_in_memset_is_preempted, fill_memory)
HOG_TEST(a_thread_that_lives_in_printf_is_preempted, format_numbers)
HOG_TEST(a_thread_that_lives_in_system_calls_is_preempted, make_system_calls)
HOG_TEST(a_thread_in_a_qsort_callback_is_preempted, sort_for_ever)

static atomic_uint cpus_met;

static void *meet_the_others(void *unused)
{
    cpus_met |= 1U << smpk_cpu_id();
    while (__builtin_popcount(cpus_met) < cpu_count())
        continue;
    return unused;
}

/* SCHED_FIFO equals never take turns, so they can meet only by running at once. */
static void every_cpu_runs_at_once(void **state)
{
    pthread_t threads[32];
    int count = cpu_count();

    (void)state;
    set_own_priority(2);
    for (int i = 0; i < count; i++)
        threads[i] = start_at(1, meet_the_others, NULL);
    for (int i = 0; i < count; i++)
        join(threads[i]);
    assert_int_equal(cpus_met, (1ULL << count) - 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(a_busy_loop_is_preempted),
        smpk_unit_test(a_thread_that_lives_in_memset_is_preempted),
        smpk_unit_test(a_thread_that_lives_in_printf_is_preempted),
        smpk_unit_test(a_thread_that_lives_in_system_calls_is_preempted),
        smpk_unit_test(a_thread_in_a_qsort_callback_is_preempted),
        smpk_unit_test(every_cpu_runs_at_once),
    };

    slow_tool = under_valgrind();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
