/* Signals between threads, and from timers and queues. */
#include "workers.h"

#include <fcntl.h>
#include <mqueue.h>
#include <signal.h>
#include <sys/time.h>

static volatile pthread_t handled_in;
static volatile int handled;
static sem_t sem;

static void note_signal(int number)
{
    (void)number;
    handled_in = pthread_self();
    handled++;
}

static void handle(int number, void (*handler)(int), int flags)
{
    handled = 0;
    assert_ok(
        sigaction(number, &(struct sigaction){.sa_handler = handler, .sa_flags = flags}, NULL));
}

static sigset_t set_of(int number)
{
    sigset_t set;

    assert_ok(sigemptyset(&set) | sigaddset(&set, number));
    return set;
}

static sigset_t mask(int how, int number)
{
    sigset_t set = set_of(number);

    assert_ok(pthread_sigmask(how, &set, NULL));
    return set;
}

static bool is_blocked(int number)
{
    sigset_t set;

    assert_ok(pthread_sigmask(SIG_BLOCK, NULL, &set));
    return sigismember(&set, number);
}

static bool is_pending(int number)
{
    sigset_t set;

    assert_ok(sigpending(&set));
    return sigismember(&set, number);
}

static int set_up(void **state)
{
    assert_ok(sem_init(&sem, 0, 0));
    return use_one_cpu(state);
}

static int tear_down(void **state)
{
    const int used[] = {SIGUSR1, SIGUSR2, SIGALRM, SIGRTMIN};

    for (int i = 0; i < 4; i++) {
        handle(used[i], SIG_IGN, 0);
        mask(SIG_UNBLOCK, used[i]);
        handle(used[i], SIG_DFL, 0);
    }
    return use_all_cpus(state);
}

#define signal_test(f) smpk_unit_test_setup_teardown(f, set_up, tear_down)

static void *check_mask_then_unblock(void *unused)
{
    assert_true(is_blocked(SIGUSR1) && !is_pending(SIGUSR1));
    mask(SIG_UNBLOCK, SIGUSR1);
    return unused;
}

static void masks_and_pending_signals_are_a_threads_own(void **state)
{
    (void)state;
    handle(SIGUSR1, note_signal, 0);
    mask(SIG_BLOCK, SIGUSR1);
    assert_ok(raise(SIGUSR1) | raise(SIGUSR1));
    join(start(check_mask_then_unblock, NULL));
    assert_true(!handled && is_blocked(SIGUSR1) && is_pending(SIGUSR1));
    mask(SIG_UNBLOCK, SIGUSR1);
    assert_int_equal(handled, 1);
    assert_true(pthread_equal(handled_in, pthread_self()));
    assert_int_equal(pthread_sigmask(-1, &(sigset_t){0}, NULL), EINVAL);
    assert_int_equal(pthread_kill(pthread_self(), NSIG), EINVAL);
}

static void *unblock_it(void *unused)
{
    mask(SIG_UNBLOCK, SIGUSR1);
    return unused;
}

static void a_signal_for_the_process_waits_for_a_thread_that_accepts_it(void **state)
{
    (void)state;
    handle(SIGUSR1, note_signal, 0);
    mask(SIG_BLOCK, SIGUSR1);
    assert_ok(kill(getpid(), SIGUSR1));
    assert_true(!handled && is_pending(SIGUSR1));

    pthread_t taker = start(unblock_it, NULL);
    join(taker);
    assert_true(handled == 1 && pthread_equal(handled_in, taker));

    assert_ok(kill(getpid(), SIGUSR1));
    handle(SIGUSR1, SIG_IGN, 0);
    assert_false(is_pending(SIGUSR1));
}

static void check_own_mask(int number)
{
    handled = is_blocked(number) + 2 * is_blocked(SIGUSR2) + 4;
}

static void a_handler_has_the_mask_and_the_life_that_its_flags_ask_for(void **state)
{
    struct sigaction action = {.sa_handler = check_own_mask, .sa_mask = set_of(SIGUSR2)};

    (void)state;
    assert_ok(sigaction(SIGUSR1, &action, NULL) | raise(SIGUSR1));
    assert_int_equal(handled, 7);
    assert_false(is_blocked(SIGUSR1) || is_blocked(SIGUSR2));
    handle(SIGUSR1, check_own_mask, (int)(SA_NODEFER | SA_RESETHAND));
    assert_ok(raise(SIGUSR1) | sigaction(SIGUSR1, NULL, &action));
    assert_true(handled == 4 && action.sa_handler == SIG_DFL);
}

static void *sleep_long(void *unused)
{
    struct timespec left = {0};

    assert_fails_with(nanosleep(&(struct timespec){1000, 0}, &left), EINTR);
    assert_in_range(left.tv_sec, 500, 999);
    return unused;
}

static void *wait_on_sem(void *unused)
{
    (void)unused;
    return (void *)(intptr_t)(sem_wait(&sem) ? errno : 0);
}

static void pthread_kill_ends_a_sleep_and_a_wait_that_does_not_restart(void **state)
{
    (void)state;
    for (int restarts = 0; restarts < 2; restarts++) {
        pthread_t sleeper = start_at(1, sleep_long, NULL), waiter = start_at(1, wait_on_sem, NULL);

        handle(SIGUSR1, note_signal, restarts ? SA_RESTART : 0);
        assert_ok(pthread_kill(sleeper, SIGUSR1));
        assert_true(pthread_equal(handled_in, sleeper));
        assert_ok(pthread_kill(waiter, SIGUSR1));
        assert_true(pthread_equal(handled_in, waiter));
        if (restarts)
            assert_ok(sem_post(&sem));
        join(sleeper);
        assert_int_equal((intptr_t)join(waiter), restarts ? 0 : EINTR);
    }
}

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t barrier;

static void *wait_in_every_way(void *other)
{
    assert_ok(pthread_mutex_lock(&mutex));
    add_event("m");
    assert_ok(pthread_cond_wait(&cond, &mutex));
    assert_ok(pthread_mutex_unlock(&mutex));
    add_event("c");
    assert_ok(pthread_rwlock_wrlock(&rwlock));
    assert_ok(pthread_rwlock_unlock(&rwlock));
    add_event("w");
    assert_ok(pthread_barrier_wait(&barrier));
    add_event("b");
    join(*(pthread_t *)other);
    add_event("j");
    return NULL;
}

static void the_other_waits_go_on_after_a_handler(void **state)
{
    skip_if_wakeups_are_spurious();

    pthread_t other = start_at(1, wait_for_post, &sem);

    (void)state;
    handle(SIGUSR1, note_signal, 0);
    assert_ok(pthread_barrier_init(&barrier, NULL, 2) | pthread_mutex_lock(&mutex) |
              pthread_rwlock_rdlock(&rwlock));

    pthread_t waiter = start_at(1, wait_in_every_way, &other);
    for (int step = 0; step < 5; step++) {
        assert_ok(pthread_kill(waiter, SIGUSR1));
        assert_int_equal(handled, step + 1);
        assert_int_equal(letter_count(events()), step);
        if (step == 3)
            assert_int_equal(pthread_barrier_wait(&barrier), PTHREAD_BARRIER_SERIAL_THREAD);
        else
            assert_ok(step == 0   ? pthread_mutex_unlock(&mutex)
                      : step == 1 ? pthread_cond_signal(&cond)
                      : step == 2 ? pthread_rwlock_unlock(&rwlock)
                                  : sem_post(&sem));
    }
    join(waiter);
    assert_events("mcwbj");
}

static void wait_for_sem(int number)
{
    (void)number;
    sem_wait(&sem);
}

static void *arrive(void *unused)
{
    assert_ok(pthread_barrier_wait(&barrier));
    return unused;
}

static void a_thread_in_a_handler_is_still_at_its_barrier(void **state)
{
    (void)state;
    handle(SIGUSR1, wait_for_sem, 0);
    assert_ok(pthread_barrier_init(&barrier, NULL, 2));

    pthread_t waiter = start_at(1, arrive, NULL);
    assert_ok(pthread_kill(waiter, SIGUSR1));
    assert_int_equal(pthread_barrier_wait(&barrier), PTHREAD_BARRIER_SERIAL_THREAD);
    assert_ok(pthread_barrier_destroy(&barrier) | sem_post(&sem));
    join(waiter);
}

static void post(int number)
{
    note_signal(number);
    assert_ok(sem_post(&sem));
}

static void an_alarm_ends_pause_but_no_wait_of_the_kernels(void **state)
{
    sigset_t none;

    (void)state;
    handle(SIGALRM, post, 0);
    assert_ok(alarm(100));
    assert_in_range(alarm(0), 50, 100);
    assert_ok(ualarm(2000, 0));
    assert_ok(sem_wait(&sem));
    assert_ok(setitimer(ITIMER_REAL, &(struct itimerval){{0, 20000}, {0, 1000}}, NULL));
    assert_ok(usleep(30000));
    assert_fails_with(pause(), EINTR);
    mask(SIG_BLOCK, SIGALRM);
    assert_ok(sigemptyset(&none));
    assert_fails_with(sigsuspend(&none), EINTR);
    assert_true(is_blocked(SIGALRM) && handled >= 4);
    alarm(0);
}

static void *count_until_signalled(void *unused)
{
    unsigned long counted = 0, tripled = 0;

    for (; handled < 5; counted++, tripled += 3)
        if (counted % 64 == 0)
            smpk_cpu_id();
    assert_int_equal(tripled, 3 * counted);
    return unused;
}

static void a_running_thread_is_interrupted_and_goes_on(void **state)
{
    use_all_cpus(state);
    handle(SIGUSR1, post, 0);

    pthread_t counter = start(count_until_signalled, NULL);
    for (int i = 0; i < 5; i++) {
        assert_ok(usleep(1000) | pthread_kill(counter, SIGUSR1));
        assert_ok(sem_wait(&sem));
        assert_true(pthread_equal(handled_in, counter));
    }
    join(counter);
}

static void *wait_for_signal(void *set)
{
    int number = 0;

    assert_ok(sigwait(set, &number));
    return (void *)(intptr_t)number;
}

static void real_time_signals_queue_in_order_behind_lower_ones(void **state)
{
    sigset_t set = mask(SIG_BLOCK, SIGRTMIN);
    siginfo_t info;

    (void)state;
    mask(SIG_BLOCK, SIGUSR2);
    assert_ok(sigaddset(&set, SIGUSR2));
    for (int i = 0; i < 3; i++)
        assert_ok(pthread_sigqueue(pthread_self(), SIGRTMIN, (union sigval){.sival_int = i}));
    assert_ok(raise(SIGUSR2));
    assert_int_equal(sigwaitinfo(&set, NULL), SIGUSR2);
    for (int i = 0; i < 3; i++) {
        assert_int_equal(sigwaitinfo(&set, &info), SIGRTMIN);
        assert_true(info.si_code == SI_QUEUE && info.si_value.sival_int == i &&
                    info.si_pid == getpid());
    }
    assert_fails_with(sigtimedwait(&set, NULL, &(struct timespec){0, 1000}), EAGAIN);

    pthread_t waiter = start_at(1, wait_for_signal, &set);
    assert_ok(sigqueue(getpid(), SIGRTMIN, (union sigval){0}));
    assert_int_equal((intptr_t)join(waiter), SIGRTMIN);
    cancel_and_join(start_at(1, wait_for_signal, &set));
}

static void an_ignored_expiry_leaves_the_count_of_overruns(void **state)
{
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGUSR1};
    timer_t timer;

    (void)state;
    handle(SIGUSR1, note_signal, 0);
    assert_ok(clock_settime(CLOCK_REALTIME, &(struct timespec){0, 0}));
    assert_ok(timer_create(CLOCK_REALTIME, &event, &timer));
    assert_ok(
        timer_settime(timer, TIMER_ABSTIME, &(struct itimerspec){{1000, 0}, {1000, 0}}, NULL));
    assert_ok(clock_settime(CLOCK_REALTIME, &(struct timespec){3500, 0}));
    handle(SIGUSR1, SIG_IGN, 0);
    assert_ok(clock_settime(CLOCK_REALTIME, &(struct timespec){4500, 0}));
    assert_int_equal(timer_getoverrun(timer), 2);
    assert_ok(timer_delete(timer));
}

static void a_timer_sends_one_signal_and_counts_the_rest(void **state)
{
    struct sigevent event = {
        .sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGRTMIN, .sigev_value.sival_int = 7};
    sigset_t set = mask(SIG_BLOCK, SIGRTMIN);
    siginfo_t info;
    timer_t timer;

    (void)state;
    assert_ok(clock_settime(CLOCK_REALTIME, &(struct timespec){0, 0}));
    assert_ok(timer_create(CLOCK_REALTIME, &event, &timer));
    assert_ok(
        timer_settime(timer, TIMER_ABSTIME, &(struct itimerspec){{1000, 0}, {1000, 0}}, NULL));
    assert_ok(clock_settime(CLOCK_REALTIME, &(struct timespec){3500, 0}));
    assert_int_equal(sigwaitinfo(&set, &info), SIGRTMIN);
    assert_true(info.si_code == SI_TIMER && info.si_value.sival_int == 7);
    assert_int_equal(timer_getoverrun(timer), 2);
    assert_false(is_pending(SIGRTMIN));
    assert_ok(clock_settime(CLOCK_REALTIME, &(struct timespec){4500, 0}));
    assert_true(is_pending(SIGRTMIN));
    assert_ok(timer_delete(timer));
    assert_false(is_pending(SIGRTMIN));

    handle(SIGALRM, note_signal, 0);
    assert_ok(timer_create(CLOCK_MONOTONIC, NULL, &timer));
    assert_ok(timer_settime(timer, 0, &(struct itimerspec){{0, 20 * MS}, {0, MS}}, NULL));
    assert_int_not_equal(sleep(1000), 0);
    assert_ok(timer_delete(timer));
}

static void post_from_thread(union sigval value)
{
    assert_ok(sem_post(value.sival_ptr));
}

static void an_empty_queue_notifies_once(void **state)
{
    mqd_t queue = mq_open("/notify", O_RDWR | O_CREAT, 0600,
                          &(struct mq_attr){.mq_maxmsg = 4, .mq_msgsize = 1});
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGUSR1};

    (void)state;
    handle(SIGUSR1, note_signal, 0);
    assert_ok(mq_notify(queue, &event));
    assert_fails_with(mq_notify(queue, &event), EBUSY);
    assert_ok(mq_send(queue, "a", 1, 0));
    assert_int_equal(handled, 1);
    assert_ok(mq_notify(queue, &event) | mq_send(queue, "b", 1, 0) | mq_notify(queue, NULL));
    for (int i = 0; i < 2; i++)
        assert_int_equal(mq_receive(queue, &(char){0}, 1, NULL), 1);

    event = (struct sigevent){.sigev_notify = SIGEV_THREAD, .sigev_value.sival_ptr = &sem};
    event.sigev_notify_function = post_from_thread;
    assert_ok(mq_notify(queue, &event) | mq_send(queue, "c", 1, 0));
    assert_ok(sem_wait(&sem));
    assert_int_equal(handled, 1);
    assert_ok(mq_close(queue) | mq_unlink("/notify"));
    assert_fails_with(mq_notify(queue, NULL), EBADF);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        signal_test(masks_and_pending_signals_are_a_threads_own),
        signal_test(a_signal_for_the_process_waits_for_a_thread_that_accepts_it),
        signal_test(a_handler_has_the_mask_and_the_life_that_its_flags_ask_for),
        signal_test(pthread_kill_ends_a_sleep_and_a_wait_that_does_not_restart),
        signal_test(the_other_waits_go_on_after_a_handler),
        signal_test(a_thread_in_a_handler_is_still_at_its_barrier),
        signal_test(an_ignored_expiry_leaves_the_count_of_overruns),
        signal_test(an_alarm_ends_pause_but_no_wait_of_the_kernels),
        signal_test(a_running_thread_is_interrupted_and_goes_on),
        signal_test(real_time_signals_queue_in_order_behind_lower_ones),
        signal_test(a_timer_sends_one_signal_and_counts_the_rest),
        signal_test(an_empty_queue_notifies_once),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
