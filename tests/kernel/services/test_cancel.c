/* Deferred and asynchronous cancellation, and clean-up handlers. */
#include "workers.h"

#include <fcntl.h>

static sem_t gate, started;
static pthread_mutex_t mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;

static void close_gates(void)
{
    assert_ok(sem_init(&gate, 0, 0));
    assert_ok(sem_init(&started, 0, 0));
}

static void become_asynchronous(void)
{
    /* NOLINTNEXTLINE(cert-pos47-c): it is what these tests are about. */
    assert_ok(pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL));
}

static void *check_settings(void *unused)
{
    int old = -1;

    assert_ok(pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &old));
    assert_int_equal(old, PTHREAD_CANCEL_ENABLE);
    assert_int_equal(pthread_setcancelstate(2, &old), EINVAL);
    assert_ok(pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &old));
    assert_int_equal(old, PTHREAD_CANCEL_DISABLE);
    assert_ok(pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &old));
    assert_int_equal(old, PTHREAD_CANCEL_DEFERRED);
    assert_int_equal(pthread_setcanceltype(-1, &old), EINVAL);
    become_asynchronous();
    assert_ok(pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &old));
    assert_int_equal(old, PTHREAD_CANCEL_ASYNCHRONOUS);
    return unused;
}

static void a_new_thread_is_enabled_and_deferred(void **state)
{
    (void)state;
    join(start(check_settings, NULL));
    join(start(check_settings, NULL));
}

static void *push_pop_and_exit(void *key)
{
    assert_ok(pthread_setspecific(*(pthread_key_t *)key, "k"));
    pthread_cleanup_push(add_event, "a");
    pthread_cleanup_push(add_event, "b");
    pthread_cleanup_push(add_event, "c");
    pthread_cleanup_push(add_event, "d");
    pthread_cleanup_pop(1);
    pthread_cleanup_pop(0);
    pthread_exit(key);
    pthread_cleanup_pop(0);
    pthread_cleanup_pop(0);
}

static void handlers_run_newest_first_and_before_destructors(void **state)
{
    pthread_key_t key;

    (void)state;
    assert_ok(pthread_key_create(&key, add_event));
    assert_ptr_equal(join(start(push_pop_and_exit, &key)), &key);
    assert_events("dbak");
    assert_ok(pthread_key_delete(key));
}

static void unlock(void *unused)
{
    (void)unused;
    assert_ok(pthread_mutex_unlock(&mutex));
    add_event("u");
}

/* Returns `letter` if it is signalled. */
static void *wait_on_cond(void *letter)
{
    assert_ok(pthread_mutex_lock(&mutex));
    pthread_cleanup_push(unlock, NULL);
    assert_ok(pthread_cond_wait(&cond, &mutex));
    add_event(letter);
    pthread_cleanup_pop(1);
    return letter;
}

enum point { SEM, TIMED_SEM, COND, JOIN, SLEEP, USLEEP, NANOSLEEP, RECEIVE, SEND, POINTS };
static pthread_t sleeper;
static mqd_t empty_queue, full_queue;
static bool cancel_first;

static void *block_at(void *point)
{
    char byte = 0;

    if (cancel_first)
        assert_ok(pthread_cancel(pthread_self()));
    switch ((intptr_t)point) {
    case SEM:
        return wait_for_post(&gate);
    case TIMED_SEM:
        return (void *)(intptr_t)!sem_timedwait(&gate, &LARGEST_TIME);
    case COND:
        return wait_on_cond("!");
    case JOIN:
        return join(sleeper);
    case SLEEP:
        return sleep_for_ever(NULL);
    case USLEEP:
        return (void *)(intptr_t)!usleep(1000000000);
    case NANOSLEEP:
        return (void *)(intptr_t)!nanosleep(&LARGEST_TIME, NULL);
    case RECEIVE:
        return (void *)(intptr_t)!mq_receive(empty_queue, &byte, 1, NULL);
    default:
        return (void *)(intptr_t)!mq_send(full_queue, &byte, 1, 0);
    }
}

static mqd_t one_byte_queue(void)
{
    mqd_t queue =
        mq_open("/q", O_RDWR | O_CREAT, 0600, &(struct mq_attr){.mq_maxmsg = 1, .mq_msgsize = 1});

    assert_ok(mq_unlink("/q"));
    return queue;
}

static void every_cancellation_point_acts(void **state)
{
    skip_if_wakeups_are_spurious();

    (void)state;
    close_gates();
    sleeper = start(sleep_for_ever, NULL);
    empty_queue = one_byte_queue();
    full_queue = one_byte_queue();
    assert_ok(mq_send(full_queue, "", 1, 0));
    for (intptr_t point = 0; point < POINTS; point++) {
        cancel_first = false;
        cancel_and_join(start_at(1, block_at, (void *)point));
        cancel_first = true;
        assert_ptr_equal(join(start(block_at, (void *)point)), PTHREAD_CANCELED);
    }
    assert_events("uu");
    cancel_and_join(sleeper);
    assert_ok(mq_close(empty_queue));
    assert_ok(mq_close(full_queue));
}

static void a_point_that_would_not_block_acts_and_takes_nothing(void **state)
{
    (void)state;
    assert_ok(sem_init(&gate, 0, 1));
    cancel_first = true;
    assert_ptr_equal(join(start(block_at, (void *)SEM)), PTHREAD_CANCELED);
    assert_ok(sem_trywait(&gate));
}

static void *lock_then_test(void *asynchronous)
{
    if (asynchronous)
        become_asynchronous();
    assert_ok(pthread_mutex_lock(&mutex));
    unlock(NULL);
    pthread_testcancel();
    return NULL;
}

static void only_asynchronous_cancellation_ends_a_wait_for_a_mutex(void **state)
{
    assert_ok(pthread_mutex_lock(&mutex));

    pthread_t deferred = start_at(1, lock_then_test, NULL);
    assert_ok(pthread_cancel(deferred));
    cancel_and_join(start_at(1, lock_then_test, &state));
    assert_events("");
    assert_ok(pthread_mutex_unlock(&mutex));
    assert_ptr_equal(join(deferred), PTHREAD_CANCELED);
    assert_events("u");
}

static void *wait_disabled(void *asynchronous)
{
    assert_ok(pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL));
    if (asynchronous)
        become_asynchronous();
    assert_ok(sem_wait(&gate));
    pthread_testcancel();
    add_event("w");
    assert_ok(pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, NULL));
    add_event("e");
    pthread_testcancel();
    return NULL;
}

static void a_request_is_kept_while_disabled(void **state)
{
    close_gates();
    for (int asynchronous = 0; asynchronous < 2; asynchronous++) {
        pthread_t thread = start_at(1, wait_disabled, asynchronous ? &state : NULL);

        assert_ok(pthread_cancel(thread));
        assert_ok(sem_post(&gate));
        assert_ptr_equal(join(thread), PTHREAD_CANCELED);
        assert_events(asynchronous ? "w" : "we");
    }
}

static void *spin(void *unused)
{
    pthread_cleanup_push(add_event, "c");
    become_asynchronous();
    assert_ok(sem_post(&started));
    for (;;)
        smpk_cpu_id();
    pthread_cleanup_pop(0);
    return unused;
}

static void a_busy_thread_is_cancelled_on_any_cpu(void **state)
{
    (void)state;
    close_gates();
    for (int cpu = 0; cpu < cpu_count(); cpu++) {
        pin_to(cpu);

        /* On another CPU it is real-time, so that the end of a slice cannot be what stops it. */
        pthread_t thread = start(spin, NULL);
        pin_to(0);
        assert_ok(sem_wait(&started));
        if (cpu)
            assert_ok(pthread_setschedparam(thread, SCHED_FIFO,
                                            &(struct sched_param){.sched_priority = 1}));
        cancel_and_join(thread);
        assert_events("c");
    }
}

static void a_cancelled_waiter_first_gets_its_mutex(void **state)
{
    skip_if_wakeups_are_spurious();

    pthread_t waiter = start_at(1, wait_on_cond, "a");

    (void)state;
    assert_ok(pthread_mutex_lock(&mutex));
    assert_ok(pthread_cancel(waiter));
    assert_events("");
    assert_ok(pthread_mutex_unlock(&mutex));
    assert_ptr_equal(join(waiter), PTHREAD_CANCELED);
    assert_events("u");
}

static void a_cancelled_waiter_swallows_no_signal(void **state)
{
    skip_if_wakeups_are_spurious();
    (void)state;
    for (int signal_first = 0; signal_first < 2; signal_first++) {
        set_own_priority(0);

        pthread_t first = start_at(2, wait_on_cond, "a");
        pthread_t second = start_at(1, wait_on_cond, "b");
        set_own_priority(3);
        if (signal_first)
            assert_ok(pthread_cond_signal(&cond));
        assert_ok(pthread_cancel(first));
        if (!signal_first)
            assert_ok(pthread_cond_signal(&cond));
        set_own_priority(0);
        assert_events(signal_first ? "au" : "ubu");
        assert_ok(pthread_cond_signal(&cond));
        join(first);
        join(second);
        assert_events(signal_first ? "bu" : "");
    }
}

static void cancel_races_a_post(void **state)
{
    (void)state;
    close_gates();
    for (int round = 0; round < 40; round++) {
        pthread_t waiter = start(wait_for_post, &gate);

        dawdle(round * 4);
        assert_ok(round % 2 ? sem_post(&gate) : pthread_cancel(waiter));
        assert_ok(round % 2 ? pthread_cancel(waiter) : sem_post(&gate));

        bool was_cancelled = join(waiter) == PTHREAD_CANCELED;
        assert_int_equal(sem_trywait(&gate) == 0, was_cancelled);
    }
}

static void wait_in_handler(void *unused)
{
    (void)unused;
    assert_ok(sem_wait(&gate));
    add_event("h");
}

static void *sleep_under_handler(void *unused)
{
    pthread_cleanup_push(wait_in_handler, NULL);
    sleep_for_ever(NULL);
    pthread_cleanup_pop(0);
    return unused;
}

static void an_exiting_thread_is_not_cancelled_again(void **state)
{
    (void)state;
    close_gates();

    pthread_t thread = start_at(1, sleep_under_handler, NULL);
    assert_ok(pthread_cancel(thread));
    assert_ok(pthread_cancel(thread));
    assert_ok(sem_post(&gate));
    assert_ptr_equal(join(thread), PTHREAD_CANCELED);
    assert_events("h");
}

static void cancelling_an_ended_thread_keeps_its_result(void **state)
{
    pthread_t thread = start_at(1, give_back, &gate);

    (void)state;
    assert_ok(pthread_cancel(thread));
    assert_ptr_equal(join(thread), &gate);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(a_new_thread_is_enabled_and_deferred),
        smpk_unit_test(handlers_run_newest_first_and_before_destructors),
        one_cpu_test(every_cancellation_point_acts),
        smpk_unit_test(a_point_that_would_not_block_acts_and_takes_nothing),
        one_cpu_test(only_asynchronous_cancellation_ends_a_wait_for_a_mutex),
        one_cpu_test(a_request_is_kept_while_disabled),
        one_cpu_test(a_busy_thread_is_cancelled_on_any_cpu),
        one_cpu_test(a_cancelled_waiter_first_gets_its_mutex),
        one_cpu_test(a_cancelled_waiter_swallows_no_signal),
        smpk_unit_test(cancel_races_a_post),
        one_cpu_test(an_exiting_thread_is_not_cancelled_again),
        one_cpu_test(cancelling_an_ended_thread_keeps_its_result),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
