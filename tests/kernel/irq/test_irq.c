/* Interrupt lines, what a handler may do, and the critical section. */
#include "kernel/services/order.h"

#include <fcntl.h>
#include <mqueue.h>

enum { LINE = 5, OTHER_LINE = 31, RAISERS = 4, RAISES = 500 };

static sem_t served;
static volatile int calls, served_on;
static void *volatile given;

static void count_and_post(void *arg)
{
    given = arg;
    served_on = sched_getcpu();
    calls++;
    assert_ok(sem_post(&served));
}

static int set_up(void **state)
{
    (void)state;
    calls = 0;
    return sem_init(&served, 0, 0) || smpk_irq_attach(LINE, count_and_post, NULL);
}

static void raise_and_wait(unsigned line)
{
    assert_ok(smpk_irq_raise(line));
    assert_ok(sem_wait(&served));
}

/* Lines are served lowest first, so once the last has been, nothing else is on its way. */
static void assert_calls(int expected)
{
    int before = calls;

    assert_ok(smpk_irq_attach(OTHER_LINE, count_and_post, NULL));
    raise_and_wait(OTHER_LINE);
    assert_int_equal(before, expected);
    assert_int_equal(--calls, expected);
}

static void each_line_has_its_own_handler_and_argument(void **state)
{
    static char arguments[32];

    (void)state;
    for (unsigned line = 0; line < 32; line++)
        assert_ok(smpk_irq_attach(line, count_and_post, &arguments[line]));
    for (unsigned line = 0; line < 32; line++) {
        raise_and_wait(line);
        assert_ptr_equal(given, &arguments[line]);
    }
    assert_calls(32);
}

static void bad_lines_and_routes_are_refused(void **state)
{
    (void)state;
    assert_int_equal(smpk_irq_attach(32, count_and_post, NULL), EINVAL);
    assert_int_equal(smpk_irq_enable(32), EINVAL);
    assert_int_equal(smpk_irq_disable(32), EINVAL);
    assert_int_equal(smpk_irq_route(32, 1), EINVAL);
    assert_int_equal(smpk_irq_raise(32), EINVAL);
    assert_int_equal(smpk_irq_raise_after(32, 1), EINVAL);
    assert_int_equal(smpk_irq_route(LINE, 0), EINVAL);
    assert_int_equal(smpk_irq_route(LINE, ~(UINT32_MAX >> (32 - cpu_count()))), EINVAL);
    raise_and_wait(LINE);
}

static void raises_of_a_disabled_line_are_kept_as_one(void **state)
{
    (void)state;
    assert_ok(smpk_irq_disable(LINE));
    for (int i = 0; i < 3; i++)
        assert_ok(smpk_irq_raise(LINE));
    assert_ok(smpk_irq_route(LINE, UINT32_MAX));
    assert_calls(0);
    assert_ok(smpk_irq_enable(LINE));
    assert_ok(sem_wait(&served));
    assert_calls(1);
}

static void a_line_with_no_handler_waits_for_one(void **state)
{
    (void)state;
    assert_ok(smpk_irq_attach(LINE, NULL, NULL));
    assert_ok(smpk_irq_enable(LINE));
    assert_ok(smpk_irq_raise(LINE));
    assert_calls(0);
    assert_ok(smpk_irq_attach(LINE, count_and_post, NULL));
    assert_ok(sem_wait(&served));
}

static void *raise_many(void *unused)
{
    for (int i = 0; i < RAISES; i++)
        assert_ok(smpk_irq_raise(LINE));
    return unused;
}

static void each_raise_is_served_exactly_once(void **state)
{
    pthread_t threads[RAISERS];

    (void)state;
    for (int i = 0; i < RAISERS; i++)
        threads[i] = start(raise_many, NULL);
    for (int i = 0; i < RAISERS * RAISES; i++)
        assert_ok(sem_wait(&served));
    join_all(threads, RAISERS);
    assert_calls(RAISERS * RAISES);
}

static void a_routed_line_is_served_there_whether_busy_or_idle(void **state)
{
    (void)state;
    pin_to(0);
    for (int cpu = 0; cpu < cpu_count(); cpu++) {
        assert_ok(smpk_irq_route(LINE, UINT32_C(1) << cpu));
        assert_ok(smpk_irq_attach(LINE, count_and_post, NULL));
        raise_and_wait(LINE);
        assert_int_equal(served_on, cpu);
        assert_ok(smpk_irq_raise_after(LINE, MS));
        spin_until(sem_trywait(&served) == 0);
        assert_int_equal(served_on, cpu);
    }
}

static void a_cpu_serves_only_the_lines_routed_to_it(void **state)
{
    int last = cpu_count() - 1;

    (void)state;
    pin_to(0);
    assert_ok(smpk_irq_route(LINE, UINT32_C(1) << last));
    assert_ok(smpk_irq_route(0, 1));
    assert_ok(smpk_irq_attach(0, count_and_post, &served));
    for (int i = 0; i < 20; i++) {
        smpk_critical_enter();
        assert_ok(smpk_irq_raise(0));
        assert_ok(smpk_irq_raise(LINE));
        smpk_critical_leave();
        assert_ok(sem_wait(&served));
        assert_ok(sem_wait(&served));
        assert_int_equal(served_on, given ? 0 : last);
    }
}

static void later_raises_come_in_order_and_never_early(void **state)
{
    int64_t start_time = now_ns(CLOCK_MONOTONIC);

    (void)state;
    assert_ok(smpk_irq_raise_after(LINE, UINT64_MAX));
    for (int i = 3; i > 0; i--)
        assert_ok(smpk_irq_raise_after(LINE, 2 * MS * i));
    for (int i = 1; i <= 3; i++) {
        assert_ok(sem_wait(&served));
        assert_true(now_ns(CLOCK_MONOTONIC) >= start_time + 2 * MS * i);
    }
    assert_calls(3);
}

static void run_three_times(void *unused)
{
    count_and_post(unused);
    if (calls == 3)
        assert_ok(smpk_irq_disable(LINE));
    assert_ok(calls % 2 ? smpk_irq_raise(LINE) : smpk_irq_raise_after(LINE, 1000));
}

static void a_handler_may_raise_and_disable_its_own_line(void **state)
{
    (void)state;
    assert_ok(smpk_irq_attach(LINE, run_three_times, NULL));
    raise_and_wait(LINE);
    assert_ok(sem_wait(&served));
    assert_ok(sem_wait(&served));
    assert_calls(3);
}

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static mqd_t queue;

static void wake_everybody(void *unused)
{
    (void)unused;
    assert_ok(sem_post(&served));
    assert_ok(pthread_cond_signal(&cond));
    assert_ok(mq_send(queue, "q", 1, 0));
    assert_fails_with(sem_trywait(&served), EAGAIN);
    note('h');
}

static void *wait_for_unit(void *letter)
{
    assert_ok(sem_wait(&served));
    return note_letter(letter);
}

static void *wait_for_signal(void *letter)
{
    assert_ok(pthread_mutex_lock(&mutex));
    assert_ok(pthread_cond_wait(&cond, &mutex));
    assert_ok(pthread_mutex_unlock(&mutex));
    return note_letter(letter);
}

static void *wait_for_message(void *unused)
{
    char letter;

    assert_int_equal(mq_receive(queue, &letter, 1, NULL), 1);
    note(letter);
    return unused;
}

static void a_handler_posts_signals_and_sends_and_the_woken_run_as_it_ends(void **state)
{
    use_one_cpu(state);
    queue =
        mq_open("/irq", O_CREAT | O_RDWR, 0, &(struct mq_attr){.mq_maxmsg = 1, .mq_msgsize = 1});
    assert_ok(smpk_irq_route(LINE, 1));
    assert_ok(smpk_irq_attach(LINE, wake_everybody, NULL));

    pthread_t threads[] = {start_at(2, wait_for_unit, "s"), start_at(3, wait_for_signal, "c"),
                           start_at(4, wait_for_message, NULL)};
    errno = EDOM;
    assert_ok(smpk_irq_raise(LINE));
    assert_int_equal(errno, EDOM);
    assert_notes("hqcs");
    join_all(threads, 3);
}

static void sections_nest_and_put_off_handlers_and_switches(void **state)
{
    use_one_cpu(state);

    pthread_t waiter = start_at(2, wait_for_unit, "w");
    smpk_critical_enter();
    smpk_critical_enter();
    assert_ok(sem_post(&served));
    assert_ok(smpk_irq_raise(LINE));
    smpk_critical_leave();
    spin_for_ticks(3);
    assert_int_equal(calls, 0);
    assert_notes("");
    assert_ok(smpk_irq_disable(LINE));
    smpk_critical_leave();
    assert_notes("w");
    join(waiter);
    assert_ok(smpk_irq_enable(LINE));
    assert_ok(sem_wait(&served));
}

static volatile int shared;

static void add_slowly(void *unused)
{
    (void)unused;
    smpk_critical_enter();

    int before = shared;
    for (int i = 0; i < 20; i++)
        smpk_cpu_id();
    shared = before + 1;
    smpk_critical_leave();
}

static void *add_and_raise(void *unused)
{
    for (unsigned i = 0; i < RAISES; i++) {
        add_slowly(unused);
        assert_ok(smpk_irq_raise(i % 2));
    }
    return unused;
}

static void a_section_keeps_out_handlers_and_threads_on_every_cpu(void **state)
{
    pthread_t threads[RAISERS];

    (void)state;
    shared = 0;
    assert_ok(smpk_irq_attach(0, add_slowly, NULL));
    assert_ok(smpk_irq_attach(1, add_slowly, NULL));
    for (int i = 0; i < RAISERS; i++)
        threads[i] = start(add_and_raise, NULL);
    join_all(threads, RAISERS);
    assert_calls(0);
    assert_int_equal(shared, 2 * RAISERS * RAISES);
}

static void linger(void *unused)
{
    (void)unused;
    calls = 1;
    spin_for_ticks(3);
    calls = 2;
}

static void detaching_waits_for_the_handler_on_another_cpu(void **state)
{
    (void)state;
    pin_to(0);
    assert_ok(smpk_irq_route(LINE, UINT32_C(1) << (cpu_count() - 1)));
    assert_ok(smpk_irq_attach(LINE, linger, NULL));
    assert_ok(smpk_irq_raise(LINE));
    spin_until(calls);
    assert_ok(smpk_irq_attach(LINE, NULL, NULL));
    assert_int_equal(calls, 2);
}

static void *cancel_self_in_section(void *unused)
{
    assert_ok(pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL)); /* NOLINT(cert-pos47-c) */
    smpk_critical_enter();
    assert_ok(pthread_cancel(pthread_self()));
    pthread_testcancel();
    note('i');
    smpk_critical_leave();
    note('o');
    return unused;
}

static void cancellation_waits_for_the_end_of_a_section(void **state)
{
    (void)state;
    assert_ptr_equal(join(start(cancel_self_in_section, NULL)), PTHREAD_CANCELED);
    assert_notes("i");
    raise_and_wait(LINE);
}

#define test(f) smpk_unit_test_setup_teardown(f, set_up, NULL)

int main(void)
{
    const struct CMUnitTest tests[] = {
        test(each_line_has_its_own_handler_and_argument),
        test(bad_lines_and_routes_are_refused),
        test(raises_of_a_disabled_line_are_kept_as_one),
        test(a_line_with_no_handler_waits_for_one),
        test(each_raise_is_served_exactly_once),
        test(a_routed_line_is_served_there_whether_busy_or_idle),
        test(a_cpu_serves_only_the_lines_routed_to_it),
        test(later_raises_come_in_order_and_never_early),
        test(a_handler_may_raise_and_disable_its_own_line),
        test(a_handler_posts_signals_and_sends_and_the_woken_run_as_it_ends),
        test(sections_nest_and_put_off_handlers_and_switches),
        test(a_section_keeps_out_handlers_and_threads_on_every_cpu),
        test(detaching_waits_for_the_handler_on_another_cpu),
        test(cancellation_waits_for_the_end_of_a_section),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
