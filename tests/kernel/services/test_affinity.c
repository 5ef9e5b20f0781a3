/* Which CPUs a thread may use. */
#include "order.h"

static sem_t gate;
static volatile bool stop;
static volatile int seen_on;

static cpu_set_t set_of(uint32_t mask)
{
    cpu_set_t set;

    CPU_ZERO(&set);
    for (int cpu = 0; cpu < 32; cpu++)
        if (mask >> cpu & 1)
            CPU_SET(cpu, &set);
    return set;
}

static uint32_t every_cpu(void)
{
    return UINT32_MAX >> (32 - cpu_count());
}

static int set_affinity(pthread_t thread, uint32_t mask)
{
    cpu_set_t set = set_of(mask);

    return pthread_setaffinity_np(thread, sizeof set, &set);
}

static void assert_own_affinity(uint32_t mask)
{
    cpu_set_t expected = set_of(mask), found;

    memset(&found, 0xFF, sizeof found);
    assert_ok(pthread_getaffinity_np(pthread_self(), sizeof found, &found));
    assert_memory_equal(&found, &expected, sizeof found);
    memset(&found, 0xFF, sizeof found);
    assert_ok(sched_getaffinity(0, sizeof found, &found));
    assert_memory_equal(&found, &expected, sizeof found);
}

static void need_two_cpus(void)
{
    if (cpu_count() < 2)
        skip();
    stop = false;
    seen_on = -1;
}

static void cpus_that_do_not_exist_are_dropped(void **state)
{
    (void)state;
    assert_own_affinity(every_cpu());
    assert_ok(set_affinity(pthread_self(), ~every_cpu() | 1));
    assert_own_affinity(1);
}

static void a_set_with_no_real_cpu_is_refused(void **state)
{
    cpu_set_t set = set_of(~every_cpu());

    (void)state;
    assert_int_equal(set_affinity(pthread_self(), 0), EINVAL);
    assert_fails_with(sched_setaffinity(0, sizeof set, &set), EINVAL);
    set = set_of(1);
    assert_fails_with(sched_setaffinity(0, 0, &set), EINVAL);
    assert_fails_with(sched_getaffinity(0, 1, &set), EINVAL);
    assert_fails_with(sched_setaffinity(INT32_MAX, sizeof set, &set), ESRCH);
    assert_own_affinity(every_cpu());
}

static void a_thread_that_pins_itself_is_there_on_return(void **state)
{
    (void)state;
    for (int i = 0; i < 40; i++) {
        int cpu = i * 7 / 3 % cpu_count();

        pin_to(cpu);
        assert_int_equal(sched_getcpu(), cpu);
        assert_int_equal(smpk_cpu_id(), cpu);
    }
}

/* It passes through each way of losing the CPU. */
static void *stay_on(void *cpu)
{
    assert_own_affinity(UINT32_C(1) << (intptr_t)cpu);
    for (int i = 0; i < 3; i++) {
        assert_int_equal(sched_getcpu(), (intptr_t)cpu);
        assert_ok(sched_yield());
        assert_int_equal(sched_getcpu(), (intptr_t)cpu);
        assert_ok(usleep(100));
        assert_int_equal(sched_getcpu(), (intptr_t)cpu);
        spin_for_ticks(1);
    }
    return NULL;
}

static void affinity_is_inherited_and_kept_while_other_cpus_idle(void **state)
{
    intptr_t last = cpu_count() - 1;
    pthread_t threads[3];

    (void)state;
    pin_to((int)last);
    for (int i = 0; i < 3; i++)
        threads[i] = start(stay_on, (void *)last);
    pin_to(-1);
    join_all(threads, 3);
}

static void an_attribute_overrides_the_creators_affinity(void **state)
{
    intptr_t last = cpu_count() - 1;
    cpu_set_t set = set_of(UINT32_C(1) << last), found;
    pthread_attr_t attr;
    pthread_t thread;

    (void)state;
    assert_ok(pthread_attr_init(&attr));
    assert_ok(pthread_attr_setaffinity_np(&attr, sizeof set, &set));
    assert_ok(pthread_attr_getaffinity_np(&attr, sizeof found, &found));
    assert_memory_equal(&found, &set, sizeof set);
    assert_ok(pthread_create(&thread, &attr, stay_on, (void *)last));
    assert_ok(pthread_attr_destroy(&attr));
    join(thread);
    assert_int_equal(set_affinity(thread, 1), ESRCH);
    assert_int_equal(pthread_getaffinity_np(thread, sizeof set, &set), ESRCH);
}

static void *report_cpu(void *waits_first)
{
    if (waits_first)
        assert_ok(sem_wait(&gate));
    do
        seen_on = sched_getcpu();
    while (!stop);
    return NULL;
}

static void a_running_thread_is_moved(void **state)
{
    (void)state;
    need_two_cpus();

    pthread_t thread = start(report_cpu, NULL);
    for (int cpu = cpu_count() - 1; cpu >= 0; cpu--) {
        assert_ok(set_affinity(thread, UINT32_C(1) << cpu));
        spin_until(seen_on == cpu);
    }
    stop = true;
    join(thread);
}

static void a_ready_thread_starts_once_it_may_use_a_free_cpu(void **state)
{
    (void)state;
    need_two_cpus();
    set_own_priority(9);

    pthread_t thread = start_at(5, report_cpu, NULL);
    spin_for_ticks(2);
    assert_int_equal(seen_on, -1);
    assert_ok(set_affinity(thread, 3));
    spin_until(seen_on == 1);
    stop = true;
    join(thread);
}

static void a_blocked_thread_wakes_on_its_new_cpu(void **state)
{
    (void)state;
    need_two_cpus();
    stop = true;
    assert_ok(sem_init(&gate, 0, 0));

    pthread_t thread = start_at(5, report_cpu, &gate);
    assert_ok(set_affinity(thread, 2));
    assert_ok(sem_post(&gate));
    join(thread);
    assert_int_equal(seen_on, 1);
}

static void a_pinned_thread_does_not_hold_up_those_behind_it(void **state)
{
    (void)state;
    need_two_cpus();
    set_own_priority(9);

    pthread_t threads[] = {start_at(7, note_letter, "p"), start_at(7, report_cpu, NULL)};
    assert_ok(set_affinity(threads[1], 3));
    spin_until(seen_on == 1);
    assert_notes("");
    stop = true;
    join_all(threads, 2);
    assert_notes("p");
}

static void a_displaced_thread_moves_to_a_free_cpu(void **state)
{
    (void)state;
    need_two_cpus();
    set_own_priority(9);
    pin_to(1);

    pthread_t thread = start_at(5, report_cpu, NULL);
    assert_ok(set_affinity(thread, 3));
    spin_until(seen_on == 0);
    pin_to(0);
    spin_until(seen_on == 1);
    stop = true;
    join(thread);
}

static void a_ready_thread_keeps_its_place_when_its_affinity_changes(void **state)
{
    static char letters[] = "abcd";
    pthread_t threads[4];

    (void)state;
    for (int changed = 0; changed < 4; changed++) {
        set_own_priority(9);
        for (int i = 0; i < 4; i++)
            threads[i] = start_at(1, note_letter, &letters[i]);
        assert_ok(set_affinity(threads[changed], 1));
        join_all(threads, 4);
        assert_notes("abcd");
    }
}

static void *say_stop(void *unused)
{
    stop = true;
    return unused;
}

/* Neither has a time slice, so only a move can let the pinned one run. */
static void a_thread_moves_to_an_idle_cpu_for_a_pinned_equal(void **state)
{
    (void)state;
    if (cpu_count() < 2)
        skip();
    stop = false;
    set_own_priority(1);

    pthread_t pinned = start(say_stop, NULL);
    assert_ok(set_affinity(pthread_self(), 1 | 2));
    spin_until(stop);
    join(pinned);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        all_cpus_test(cpus_that_do_not_exist_are_dropped),
        all_cpus_test(a_set_with_no_real_cpu_is_refused),
        all_cpus_test(a_thread_that_pins_itself_is_there_on_return),
        all_cpus_test(affinity_is_inherited_and_kept_while_other_cpus_idle),
        one_cpu_test(an_attribute_overrides_the_creators_affinity),
        one_cpu_test(a_running_thread_is_moved),
        one_cpu_test(a_ready_thread_starts_once_it_may_use_a_free_cpu),
        one_cpu_test(a_blocked_thread_wakes_on_its_new_cpu),
        one_cpu_test(a_pinned_thread_does_not_hold_up_those_behind_it),
        all_cpus_test(a_displaced_thread_moves_to_a_free_cpu),
        one_cpu_test(a_ready_thread_keeps_its_place_when_its_affinity_changes),
        one_cpu_test(a_thread_moves_to_an_idle_cpu_for_a_pinned_equal),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
