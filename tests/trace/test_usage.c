#include "kernel/services/support.h"

#include <stdlib.h>

#define KIB ((size_t)1024)

static sem_t go, done;

static struct smpk_thread_usage usage_of(pthread_t thread)
{
    struct smpk_thread_usage usage;

    assert_ok(smpk_get_thread_usage(thread, &usage));
    return usage;
}

static struct smpk_cpu_usage usage_of_cpu(int cpu)
{
    struct smpk_cpu_usage usage;

    assert_ok(smpk_get_cpu_usage((unsigned)cpu, &usage));
    return usage;
}

static void work_for(int64_t ns)
{
    for (int64_t until = now_ns(CLOCK_THREAD_CPUTIME_ID) + ns;
         now_ns(CLOCK_THREAD_CPUTIME_ID) < until;)
        continue;
}

static void *work_when_told(void *unused)
{
    for (;;) {
        sem_wait(&go);
        work_for(2 * MS);
    }
    return unused;
}

static void run_time_and_switches_grow_only_while_running(void **state)
{
    (void)state;
    assert_ok(sem_init(&go, 0, 0));

    pthread_t thread = start_at(5, work_when_told, NULL);
    for (uint64_t round = 0; round < 4; round++) {
        struct smpk_thread_usage before = usage_of(thread);

        work_for(MS);
        assert_int_equal(before.switches, round + 1);
        assert_int_equal(usage_of(thread).run_ns, before.run_ns);
        assert_ok(sem_post(&go));
        assert_true(usage_of(thread).run_ns >= before.run_ns + 2 * MS);
    }
    assert_ok(pthread_cancel(thread));
    join(thread);
}

static void load_is_charged_to_the_cpu_that_works(void **state)
{
    (void)state;

    struct smpk_cpu_usage here = usage_of_cpu(0), other = usage_of_cpu(cpu_count() - 1);
    work_for(20 * MS);
    assert_true(usage_of_cpu(0).busy_ns >= here.busy_ns + 10 * MS);
    assert_int_equal(usage_of_cpu(0).idle_ns, here.idle_ns);
    if (cpu_count() > 1) {
        assert_int_equal(usage_of_cpu(cpu_count() - 1).busy_ns, other.busy_ns);
        assert_true(usage_of_cpu(cpu_count() - 1).idle_ns >= other.idle_ns + 10 * MS);
    }

    /* On a loaded host a sleep's time may have passed before the thread blocks. */
    while (usage_of_cpu(0).idle_ns == here.idle_ns)
        usleep(1000);
}

/* One byte, at the far end: a search that stopped at the first stretch of zeros would miss it. */
static __attribute__((noinline, no_sanitize_address)) void reach(size_t depth)
{
    volatile char frame[depth];

    frame[0] = 1;
    (void)frame[0];
}

static void *reach_and_wait(void *depth)
{
    reach((size_t)depth);
    sem_post(&done);
    sem_wait(&go);
    return NULL;
}

static void assert_depth_is_seen(size_t depth, const pthread_attr_t *attr)
{
    pthread_t thread;

    assert_ok(sem_init(&go, 0, 0));
    assert_ok(sem_init(&done, 0, 0));
    assert_ok(pthread_create(&thread, attr, reach_and_wait, (void *)depth));
    assert_ok(sem_wait(&done));

    /* The allowance is for a tick's signal frame, and the dynamic linker's. */
    assert_in_range(usage_of(thread).stack_used, depth, depth + 32 * KIB);
    assert_ok(sem_post(&go));
    join(thread);
}

static void a_reused_stack_starts_afresh(void **state)
{
    (void)state;
    assert_depth_is_seen(1000 * KIB, NULL);
    assert_depth_is_seen(100 * KIB, NULL);
    assert_depth_is_seen(1, NULL);
    assert_depth_is_seen(300 * KIB, NULL);
}

static void the_programs_own_stack_is_measured(void **state)
{
    char *memory = malloc(512 * KIB);
    pthread_attr_t attr;

    (void)state;
    assert_non_null(memory);
    for (size_t i = 0; i < 512 * KIB; i++)
        memory[i] = 'x';
    assert_ok(pthread_attr_init(&attr));
    assert_ok(pthread_attr_setstack(&attr, memory, 512 * KIB));
    assert_depth_is_seen(200 * KIB, &attr);
    assert_depth_is_seen(50 * KIB, &attr);
    free(memory);
}

static void *reach_and_end(void *depth)
{
    reach((size_t)depth);
    return NULL;
}

static void a_thread_can_be_read_until_it_is_joined(void **state)
{
    pthread_t thread = start_at(5, reach_and_end, (void *)(100 * KIB));
    struct smpk_thread_usage usage = usage_of(thread);

    (void)state;
    assert_int_equal(usage.switches, 1);
    assert_true(usage.stack_used >= 100 * KIB);
    join(thread);
    assert_int_equal(smpk_get_thread_usage(thread, &usage), ESRCH);
}

static void bad_arguments_are_refused(void **state)
{
    struct smpk_cpu_usage usage;

    (void)state;
    assert_int_equal(smpk_get_thread_usage(pthread_self(), NULL), EINVAL);
    assert_int_equal(smpk_get_cpu_usage(0, NULL), EINVAL);
    assert_int_equal(smpk_get_cpu_usage((unsigned)cpu_count(), &usage), EINVAL);
}

static void outside_a_run_there_is_nothing_to_read(void **state)
{
    struct smpk_thread_usage thread;
    struct smpk_cpu_usage cpu;

    (void)state;
    smpk_mark("ignored");
    assert_int_equal(smpk_get_thread_usage(pthread_self(), &thread), ESRCH);
    assert_int_equal(smpk_get_cpu_usage(0, &cpu), EINVAL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        one_cpu_test(run_time_and_switches_grow_only_while_running),
        one_cpu_test(load_is_charged_to_the_cpu_that_works),
        one_cpu_test(a_thread_can_be_read_until_it_is_joined),
        smpk_unit_test(a_reused_stack_starts_afresh),
        smpk_unit_test(the_programs_own_stack_is_measured),
        smpk_unit_test(bad_arguments_are_refused),
        cmocka_unit_test(outside_a_run_there_is_nothing_to_read),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
