/* State changes, wait queues, inheritance and the detection of deadlocks. */
#include "fake_hal.h"

enum { THREADS = 4 };

/* Thread i has priority 1 + i and CPU i to itself, and owns mutex i. */
static struct process_struct *threads[THREADS];
static struct mutex mutexes[THREADS];
static struct queue queue;

static int set_up(void **state)
{
    (void)state;
    boot(THREADS);
    for (unsigned i = 0; i < THREADS; i++) {
        threads[i] = spawn(1 + (int)i, 1U << i);
        assert_int_equal(threads[i]->state, PROC_READY);
        settle();
        mutexes[i] = (struct mutex){.protocol = SMPK_PTHREAD_PRIO_INHERIT};
        assert_int_equal(smpk_pthread_mutex_trylock((smpk_pthread_mutex_t *)&mutexes[i]), 0);
    }
    return 0;
}

static void wait_for_mutex(int thread, int mutex, int64_t deadline)
{
    block(threads[thread], &mutexes[mutex].lock.waiters, WAIT_MUTEX, deadline);
    settle();
}

static void pass_time_to(int64_t now)
{
    fake.now = now;
    interrupt(0, true);
    settle();
}

static void assert_priorities(const char *digits)
{
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(threads[i]->priority, digits[i] - '0');
}

static void each_way_to_block_has_its_state(void **state)
{
    (void)state;
    block(threads[0], &queue, WAIT_SEMAPHORE, NEVER);
    block(threads[1], &queue, WAIT_SEMAPHORE, 10);
    block(threads[2], NULL, WAIT_SLEEP, 10);
    assert_int_equal(threads[0]->state, PROC_WAIT);
    assert_int_equal(threads[1]->state, PROC_TIMED_WAIT);
    assert_int_equal(threads[2]->state, PROC_DELAY);
    assert_int_equal(threads[3]->state, PROC_RUN);
    assert_ptr_equal(threads[0]->block_q, &queue);
    assert_ptr_equal(queue.first, threads[1]);
    for (unsigned cpu = 0; cpu < 3; cpu++) {
        assert_idle(cpu);
        on_cpu(3);
        wake(threads[cpu]);
        assert_int_equal(threads[cpu]->state, PROC_READY);
        settle();
        assert_running(cpu, threads[cpu]);
    }
    assert_null(queue.first);
    assert_null(smpk_timeout_earliest());
}

static void the_first_of_a_grant_a_timeout_and_a_cancellation_wins(void **state)
{
    (void)state;
    for (int i = 0; i < 3; i++)
        block(threads[i], &queue, WAIT_SEMAPHORE, 10);
    on_cpu(3);
    wake(threads[0]);
    smpk_pthread_cancel(smpk_process_handle(threads[1]));
    pass_time_to(10);
    on_cpu(3);
    for (int i = 0; i < 3; i++)
        smpk_pthread_cancel(smpk_process_handle(threads[i]));
    assert_int_equal(threads[0]->wait_result, 0);
    assert_int_equal(threads[1]->wait_result, ECANCELED);
    assert_int_equal(threads[2]->wait_result, ETIMEDOUT);
}

static void a_wait_that_cannot_begin_changes_nothing(void **state)
{
    struct process_struct *self = on_cpu(0);

    (void)state;
    fake.now = 10;
    kernel_lock();
    assert_int_equal(smpk_wait(self, &queue, WAIT_COND, &(struct deadline){.ns = 10}), ETIMEDOUT);
    assert_int_equal(smpk_wait(self, &queue, WAIT_COND, &(struct deadline){.is_invalid = true}),
                     EINVAL);
    self->cancel_pending = true;
    assert_int_equal(smpk_wait(self, &queue, WAIT_COND, NULL), ECANCELED);
    assert_int_equal(self->state, PROC_RUN);
    assert_null(first_waiter(&queue));
}

static void setting_the_calendar_moves_only_the_waits_that_follow_it(void **state)
{
    (void)state;
    block(threads[0], &queue, WAIT_COND, 100);
    on_cpu(1);
    smpk_wait(kernel_lock(), &queue, WAIT_COND, &(struct deadline){100, .is_calendar = true});
    smpk_calendar_set_offset(-50);
    assert_int_equal(threads[1]->timeout.deadline, 150);
    smpk_calendar_set_offset(100);
    assert_int_equal(threads[1]->state, PROC_READY);
    assert_int_equal(threads[0]->timeout.deadline, 100);
}

static void waiters_of_an_earlier_run_are_dropped(void **state)
{
    block(threads[0], &queue, WAIT_SEMAPHORE, NEVER);
    set_up(state);
    kernel_lock();
    assert_null(first_waiter(&queue));
}

static void an_owner_of_an_earlier_run_owns_nothing(void **state)
{
    struct mutex left_locked = mutexes[0];

    set_up(state);
    assert_int_equal(smpk_pthread_mutex_trylock((smpk_pthread_mutex_t *)&left_locked), 0);
    assert_ptr_equal(smpk_lock_owner(&left_locked.lock), fake.self);
}

static void priority_flows_down_a_chain_and_back(void **state)
{
    (void)state;
    wait_for_mutex(1, 0, 20);
    assert_priorities("2234");
    wait_for_mutex(3, 2, 10);
    assert_priorities("2244");
    wait_for_mutex(2, 1, NEVER);
    assert_priorities("4444");
    pass_time_to(10);
    assert_priorities("3334");
    pass_time_to(20);
    assert_priorities("1334");
}

static void a_raised_owner_takes_a_cpu_back(void **state)
{
    struct process_struct *middle = spawn(3, 1);

    (void)state;
    settle();
    assert_running(0, middle);
    wait_for_mutex(3, 0, 10);
    assert_running(0, threads[0]);
    pass_time_to(10);
    assert_running(0, middle);
}

static void a_cycle_is_reported_as_it_closes(void **state)
{
    (void)state;
    wait_for_mutex(0, 1, NEVER);
    wait_for_mutex(1, 2, NEVER);
    assert_reports(wait_for_mutex(2, 0, NEVER), "smpk: deadlock: mutex owners");
}

static void a_cycle_with_a_timeout_is_no_deadlock(void **state)
{
    (void)state;
    wait_for_mutex(0, 1, 20);
    wait_for_mutex(1, 0, NEVER);
    wait_for_mutex(3, 0, 10);
    assert_priorities("4434");
    pass_time_to(20);
    assert_priorities("2234");
}

static void a_timeout_or_a_device_puts_off_the_report_of_a_deadlock(void **state)
{
    (void)state;
    for (int i = 0; i < THREADS; i++)
        block(threads[i], &queue, WAIT_SEMAPHORE, NEVER);
    from_outside();
    wake(threads[0]);
    fake.device_may_interrupt = false;
    interrupt(1, false); /* with a thread on its way to CPU 0 */
    settle();
    block(threads[0], &queue, WAIT_SEMAPHORE, 10);
    pass_time_to(10);
    assert_string_equal(fake.report, "");
    assert_reports(block(threads[0], &queue, WAIT_SEMAPHORE, NEVER), "smpk: deadlock: no thread");
}

#define test(f) cmocka_unit_test_setup(f, set_up)

int main(void)
{
    const struct CMUnitTest tests[] = {
        test(each_way_to_block_has_its_state),
        test(the_first_of_a_grant_a_timeout_and_a_cancellation_wins),
        test(a_wait_that_cannot_begin_changes_nothing),
        test(setting_the_calendar_moves_only_the_waits_that_follow_it),
        test(waiters_of_an_earlier_run_are_dropped),
        test(an_owner_of_an_earlier_run_owns_nothing),
        test(priority_flows_down_a_chain_and_back),
        test(a_raised_owner_takes_a_cpu_back),
        test(a_cycle_is_reported_as_it_closes),
        test(a_cycle_with_a_timeout_is_no_deadlock),
        test(a_timeout_or_a_device_puts_off_the_report_of_a_deadlock),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
