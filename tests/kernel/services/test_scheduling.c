/* Policies and priorities: who runs, in what order, and on which CPU. */
#include "order.h"

enum { MOST_CPUS = 4 };

static sem_t gate;
static volatile bool stop;

static void set_policy(pthread_t thread, int policy, int priority)
{
    assert_ok(
        pthread_setschedparam(thread, policy, &(struct sched_param){.sched_priority = priority}));
}

static void assert_policy(int policy, int priority)
{
    struct sched_param param;
    int found;

    assert_ok(pthread_getschedparam(pthread_self(), &found, &param));
    assert_int_equal(found, policy);
    assert_int_equal(param.sched_priority, priority);
    assert_int_equal(sched_getscheduler(0), policy);
    assert_ok(sched_getparam(0, &param));
    assert_int_equal(param.sched_priority, priority);
}

static void priority_ranges(void **state)
{
    (void)state;
    assert_int_equal(sched_get_priority_min(SCHED_OTHER), 0);
    assert_int_equal(sched_get_priority_max(SCHED_OTHER), 0);
    assert_int_equal(sched_get_priority_min(SCHED_FIFO), 1);
    assert_int_equal(sched_get_priority_max(SCHED_FIFO), 99);
    assert_int_equal(sched_get_priority_min(SCHED_RR), 1);
    assert_int_equal(sched_get_priority_max(SCHED_RR), 99);
    assert_fails_with(sched_get_priority_min(-1), EINVAL);
    assert_fails_with(sched_get_priority_max(77), EINVAL);
}

static void parameters_read_back(void **state)
{
    (void)state;
    assert_policy(SCHED_OTHER, 0);
    assert_ok(sched_setscheduler(0, SCHED_RR, &(struct sched_param){.sched_priority = 7}));
    assert_policy(SCHED_RR, 7);
    assert_ok(sched_setparam(0, &(struct sched_param){.sched_priority = 8}));
    assert_policy(SCHED_RR, 8);
    set_policy(pthread_self(), SCHED_FIFO, 99);
    assert_ok(pthread_setschedprio(pthread_self(), 1));
    assert_policy(SCHED_FIFO, 1);
}

static void bad_parameters_change_nothing(void **state)
{
    static const int bad[][2] = {{SCHED_FIFO, 0},  {SCHED_FIFO, 100}, {SCHED_RR, -1},
                                 {SCHED_OTHER, 1}, {77, 1},           {-1000, 1}};
    struct sched_param param = {.sched_priority = 0};
    struct timespec interval;

    (void)state;
    set_own_priority(5);
    assert_fails_with(sched_setparam(0, &param), EINVAL);
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        param.sched_priority = bad[i][1];
        assert_int_equal(pthread_setschedparam(pthread_self(), bad[i][0], &param), EINVAL);
        assert_fails_with(sched_setscheduler(0, bad[i][0], &param), EINVAL);
    }
    assert_int_equal(pthread_setschedprio(pthread_self(), 100), EINVAL);
    assert_fails_with(sched_getscheduler(-1), EINVAL);
    assert_fails_with(sched_getparam(-1, &param), EINVAL);
    assert_fails_with(sched_rr_get_interval(-1, &interval), EINVAL);
    assert_fails_with(sched_setparam(INT32_MAX, &param), ESRCH);
    assert_fails_with(sched_rr_get_interval(INT32_MAX, &interval), ESRCH);
    assert_policy(SCHED_FIFO, 5);
}

static void a_joined_thread_has_no_parameters(void **state)
{
    pthread_t gone = start_at(1, note_letter, "a");
    struct sched_param param = {.sched_priority = 1};
    int policy;

    (void)state;
    join(gone);
    assert_notes("a");
    assert_int_equal(pthread_setschedparam(gone, SCHED_FIFO, &param), ESRCH);
    assert_int_equal(pthread_getschedparam(gone, &policy, &param), ESRCH);
    assert_int_equal(pthread_setschedprio(gone, 1), ESRCH);
}

static void *expect_round_robin_at_9(void *unused)
{
    assert_policy(SCHED_RR, 9);
    return unused;
}

static void a_thread_inherits_its_creators_policy(void **state)
{
    (void)state;
    set_policy(pthread_self(), SCHED_RR, 9);
    join(start(expect_round_robin_at_9, NULL));
}

static void each_priority_preempts_the_one_below(void **state)
{
    (void)state;
    for (int priority = 1; priority <= 99; priority++) {
        set_own_priority(priority - 1);

        pthread_t thread = start_at(priority, note_letter, "a");
        assert_notes("a");
        join(thread);
    }
}

static void the_most_urgent_runs_first_and_equals_in_order(void **state)
{
    (void)state;
    set_own_priority(99);

    pthread_t threads[7];
    static const int priorities[] = {31, 64, 32, 1, 64, 96, 31};
    for (int i = 0; i < 7; i++)
        threads[i] = start_at(priorities[i], note_letter, &"abcdefg"[i]);
    assert_notes("");
    set_own_priority(0);
    assert_notes("fbecagd");
    join_all(threads, 7);
}

static void fifo_is_not_sliced_but_may_yield(void **state)
{
    (void)state;
    set_own_priority(5);

    pthread_t equal = start_at(5, note_letter, "e");
    pthread_t lower = start_at(4, note_letter, "l");
    spin_for_ticks(3);
    assert_notes("");
    assert_ok(sched_yield());
    assert_notes("e");
    assert_ok(sched_yield());
    assert_notes("");
    join(lower);
    join(equal);
    assert_notes("l");
}

static void a_preempted_thread_keeps_its_place(void **state)
{
    (void)state;
    set_own_priority(5);

    pthread_t equal = start_at(5, note_letter, "e");
    pthread_t higher = start_at(6, note_letter, "h");
    note('m');
    join(equal);
    join(higher);
    assert_notes("hme");
}

static void setschedparam_goes_behind_equals(void **state)
{
    pthread_t threads[2];

    (void)state;
    set_own_priority(6);
    threads[0] = start_at(5, note_letter, "a");
    threads[1] = start_at(5, note_letter, "b");
    set_policy(threads[0], SCHED_FIFO, 5);
    set_own_priority(5);
    assert_notes("ba");
    join_all(threads, 2);
}

static void setschedprio_goes_ahead_when_lowered_and_behind_when_raised(void **state)
{
    pthread_t threads[4];

    (void)state;
    set_own_priority(9);
    for (int i = 0; i < 4; i++)
        threads[i] = start_at((int[]){4, 5, 5, 6}[i], note_letter, &"abcd"[i]);
    assert_ok(pthread_setschedprio(threads[0], 5));
    assert_ok(pthread_setschedprio(threads[2], 5));
    assert_ok(pthread_setschedprio(threads[3], 5));
    assert_ok(pthread_setschedprio(pthread_self(), 5));
    note('m');
    join_all(threads, 4);
    assert_notes("mdbca");
}

static void raising_a_ready_thread_runs_it_at_once(void **state)
{
    (void)state;
    set_own_priority(5);

    pthread_t thread = start_at(1, note_letter, "a");
    assert_ok(pthread_setschedprio(thread, 5));
    assert_notes("");
    assert_ok(pthread_setschedprio(thread, 6));
    assert_notes("a");
    join(thread);
}

static volatile int turn;

/* Nobody yields or blocks, so the turn can only come round through the tick. */
static void *take_turns(void *seat)
{
    for (int round = 0; round < 2; round++) {
        spin_until(turn % 3 == (intptr_t)seat);
        turn++;
    }
    return NULL;
}

static void share_one_cpu(void)
{
    turn = 0;

    pthread_t threads[] = {start(take_turns, (void *)1), start(take_turns, (void *)2)};
    take_turns((void *)0);
    spin_until(turn == 6);
    assert_notes("");
    join_all(threads, 2);
}

static void sched_other_takes_turns(void **state)
{
    (void)state;
    share_one_cpu();
}

static void round_robin_takes_turns_among_equals_only(void **state)
{
    (void)state;
    set_policy(pthread_self(), SCHED_RR, 5);

    pthread_t lower = start_at(4, note_letter, "l");
    share_one_cpu();
    join(lower);
    assert_notes("l");
}

/* Confines the caller, and so its threads, to as many CPUs as a test has threads for. */
static int use_some_cpus(void)
{
    int count = cpu_count() < MOST_CPUS ? cpu_count() : MOST_CPUS;
    cpu_set_t set;

    CPU_ZERO(&set);
    for (int cpu = 0; cpu < count; cpu++)
        CPU_SET(cpu, &set);
    assert_ok(sched_setaffinity(0, sizeof set, &set));
    return count;
}

static volatile unsigned lesser_work;
static volatile bool taken_over[MOST_CPUS], watched[MOST_CPUS];

static void *do_lesser_work(void *unused)
{
    while (!stop) {
        lesser_work++;
        smpk_cpu_id();
    }
    return unused;
}

static bool all_of(const volatile bool *flags)
{
    for (int cpu = 0; cpu < cpu_count() && cpu < MOST_CPUS; cpu++)
        if (!flags[cpu])
            return false;
    return true;
}

static void *do_urgent_work(void *done)
{
    assert_ok(sem_wait(&gate));
    while (!all_of(taken_over))
        taken_over[smpk_cpu_id()] = true;

    unsigned before = lesser_work;
    spin_for_ticks(2);
    assert_int_equal(lesser_work, before);
    *(volatile bool *)done = true;
    spin_until(all_of(watched));
    return NULL;
}

static void the_most_urgent_threads_take_every_cpu(void **state)
{
    pthread_t lesser[MOST_CPUS], urgent[MOST_CPUS];
    int count = use_some_cpus();

    (void)state;
    stop = false;
    assert_ok(sem_init(&gate, 0, 0));
    set_own_priority(50);
    for (int i = 0; i < count; i++) {
        taken_over[i] = watched[i] = false;
        lesser[i] = start_at(i, do_lesser_work, NULL);
        urgent[i] = start_at(20 + i, do_urgent_work, (void *)&watched[i]);
    }
    for (int i = 0; i < count; i++)
        assert_ok(sem_post(&gate));
    join_all(urgent, count);
    stop = true;
    join_all(lesser, count);
}

static void *occupy_cpu(void *started)
{
    *(volatile bool *)started = true;
    spin_until(stop);
    return NULL;
}

static volatile int woke_on;

static void *say_where_it_wakes(void *unused)
{
    assert_ok(sem_wait(&gate));
    woke_on = sched_getcpu();
    return unused;
}

/* One CPU runs less urgent work than the sleeper, and the waker stays busy on another. */
static void wake_onto(int victim, int count)
{
    pthread_t threads[MOST_CPUS];

    stop = false;
    woke_on = -1;
    for (int cpu = 1; cpu < count; cpu++) {
        taken_over[cpu] = false;
        pin_to(cpu);
        threads[cpu] = start_at(cpu == victim ? 10 : 30, occupy_cpu, (void *)&taken_over[cpu]);
    }
    pin_to(0);
    taken_over[0] = true;
    spin_until(all_of(taken_over));
    use_some_cpus();
    threads[0] = start_at(20, say_where_it_wakes, NULL);
    spin_for_ticks(1);
    assert_ok(sem_post(&gate));
    spin_until(woke_on >= 0);
    stop = true;
    join_all(threads, count);
    assert_int_equal(woke_on, victim);
}

static void a_wake_up_preempts_the_cpu_with_less_urgent_work(void **state)
{
    int count = use_some_cpus();

    (void)state;
    if (count < 2)
        skip();
    assert_ok(sem_init(&gate, 0, 0));
    set_own_priority(50);
    for (int victim = 1; victim < count; victim++)
        wake_onto(victim, count);
}

static void lowering_a_thread_on_another_cpu_lets_a_waiting_one_in(void **state)
{
    (void)state;
    if (cpu_count() < 2)
        skip();
    stop = taken_over[0] = taken_over[1] = false;
    set_own_priority(50);
    pin_to(1);

    pthread_t threads[] = {start_at(30, occupy_cpu, (void *)&taken_over[0]),
                           start_at(20, occupy_cpu, (void *)&taken_over[1])};
    pin_to(0);
    spin_until(taken_over[0]);
    assert_false(taken_over[1]);
    assert_ok(pthread_setschedprio(threads[0], 10));
    spin_until(taken_over[1]);
    stop = true;
    join_all(threads, 2);
}

static volatile bool turns_are_over;
static volatile int last_runner, turns_taken;

static void *count_turns(void *number)
{
    while (!turns_are_over) {
        turns_taken += last_runner != (intptr_t)number;
        last_runner = (int)(intptr_t)number;
        smpk_cpu_id();
    }
    return NULL;
}

/* Each sleep ends at a tick, or has the next tick find this thread running. */
static void equals_take_turns_below_a_thread_that_runs_at_every_tick(void **state)
{
    int64_t tick = tick_length(), base = now_ns(CLOCK_MONOTONIC);

    (void)state;
    set_own_priority(9);
    turns_are_over = false;

    pthread_t threads[] = {start_at(0, count_turns, (void *)1),
                           start_at(0, count_turns, (void *)2)};
    for (int phase = 0; phase < 4; phase++) {
        base -= tick / 4;
        for (turns_taken = 0; turns_taken < 3;) {
            int64_t next = base + ((now_ns(CLOCK_MONOTONIC) - base) / tick + 1) * tick;
            struct timespec start = timespec_of(next);

            sleep_until(&start);
            spin_until(now_ns(CLOCK_MONOTONIC) >= next + tick / 2);
        }
    }
    turns_are_over = true;
    join_all(threads, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(priority_ranges),
        one_cpu_test(parameters_read_back),
        one_cpu_test(bad_parameters_change_nothing),
        one_cpu_test(a_joined_thread_has_no_parameters),
        one_cpu_test(a_thread_inherits_its_creators_policy),
        one_cpu_test(each_priority_preempts_the_one_below),
        one_cpu_test(the_most_urgent_runs_first_and_equals_in_order),
        one_cpu_test(fifo_is_not_sliced_but_may_yield),
        one_cpu_test(a_preempted_thread_keeps_its_place),
        one_cpu_test(setschedparam_goes_behind_equals),
        one_cpu_test(setschedprio_goes_ahead_when_lowered_and_behind_when_raised),
        one_cpu_test(raising_a_ready_thread_runs_it_at_once),
        one_cpu_test(sched_other_takes_turns),
        one_cpu_test(round_robin_takes_turns_among_equals_only),
        all_cpus_test(the_most_urgent_threads_take_every_cpu),
        all_cpus_test(a_wake_up_preempts_the_cpu_with_less_urgent_work),
        all_cpus_test(lowering_a_thread_on_another_cpu_lets_a_waiting_one_in),
        one_cpu_test(equals_take_turns_below_a_thread_that_runs_at_every_tick),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
