/* Barriers and spin locks. */
#include "workers.h"

#include <stdlib.h>

enum { THREADS = 5, ROUNDS = 20 };

static pthread_barrier_t barrier;
static pthread_spinlock_t spinlock;
static int round_of[THREADS];
static int total;

static void run_all(void *(*entry)(void *), void *arg)
{
    pthread_t threads[THREADS];

    for (int i = 0; i < THREADS; i++)
        threads[i] = start(entry, arg ? arg : &round_of[i]);
    for (int i = 0; i < THREADS; i++)
        join(threads[i]);
}

/* Returns whether the caller is the serial thread. */
static bool pass(pthread_barrier_t *which)
{
    int result = pthread_barrier_wait(which);

    assert_true(result == 0 || result == PTHREAD_BARRIER_SERIAL_THREAD);
    return result != 0;
}

static void *keep_in_step(void *own_round)
{
    for (int round = 1; round <= ROUNDS; round++) {
        *(int *)own_round = round;
        if (pass(&barrier))
            total++;
        for (int i = 0; i < THREADS; i++)
            assert_int_equal(round_of[i], round);
        pass(&barrier);
    }
    return NULL;
}

static void nobody_passes_early_and_one_is_serial(void **state)
{
    (void)state;
    total = 0;
    assert_ok(pthread_barrier_init(&barrier, NULL, THREADS));
    run_all(keep_in_step, NULL);
    assert_int_equal(total, ROUNDS);
    assert_ok(pthread_barrier_destroy(&barrier));
}

static void the_count_is_at_least_one(void **state)
{
    (void)state;
    assert_int_equal(pthread_barrier_init(&barrier, NULL, 0), EINVAL);
    assert_ok(pthread_barrier_init(&barrier, NULL, 1));
    assert_true(pass(&barrier));
    assert_true(pass(&barrier));
    assert_ok(pthread_barrier_destroy(&barrier));
    assert_int_equal(pthread_barrier_wait(&barrier), EINVAL);
    assert_int_equal(pthread_barrier_destroy(&barrier), EINVAL);
}

static void *pass_and_free(void *doomed)
{
    if (pass(doomed)) {
        assert_ok(pthread_barrier_destroy(doomed));
        free(memset(doomed, 0xFF, sizeof barrier));
    }
    return NULL;
}

static void the_serial_thread_may_free_it_at_once(void **state)
{
    (void)state;
    for (int round = 0; round < 10; round++) {
        pthread_barrier_t *doomed = malloc(sizeof *doomed);

        assert_ok(pthread_barrier_init(doomed, NULL, THREADS));
        run_all(pass_and_free, doomed);
    }
}

static void *pass_unless_cancelled(void *letter)
{
    /* NOLINTNEXTLINE(cert-pos47-c): a barrier is no cancellation point. */
    assert_ok(pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL));
    pass(&barrier);
    add_event(letter);
    return NULL;
}

static void a_cancelled_waiter_no_longer_counts(void **state)
{
    (void)state;
    assert_ok(pthread_barrier_init(&barrier, NULL, 2));
    cancel_and_join(start_at(1, pass_unless_cancelled, "c"));

    pthread_t waiter = start_at(1, pass_unless_cancelled, "w");
    assert_events("");
    assert_int_equal(pthread_barrier_destroy(&barrier), EBUSY);
    pass(&barrier);
    join(waiter);
    assert_events("w");
    assert_ok(pthread_barrier_destroy(&barrier));
}

static void *add_slowly(void *unused)
{
    for (int round = 0; round < ROUNDS; round++) {
        assert_ok(pthread_spin_lock(&spinlock));

        int before = total;
        sched_yield();
        total = before + 1;
        assert_ok(pthread_spin_unlock(&spinlock));
    }
    return unused;
}

static void a_spin_lock_excludes(void **state)
{
    (void)state;
    total = 0;
    assert_ok(pthread_spin_init(&spinlock, PTHREAD_PROCESS_PRIVATE));
    run_all(add_slowly, NULL);
    assert_int_equal(total, THREADS * ROUNDS);
    assert_ok(pthread_spin_destroy(&spinlock));
}

static void *try_then_lock(void *unused)
{
    assert_int_equal(pthread_spin_trylock(&spinlock), EBUSY);
    assert_ok(pthread_spin_lock(&spinlock));
    add_event("l");
    assert_ok(pthread_spin_unlock(&spinlock));
    return unused;
}

static void a_spinner_does_not_starve_the_holder(void **state)
{
    (void)state;
    assert_ok(pthread_spin_init(&spinlock, PTHREAD_PROCESS_SHARED));
    assert_ok(pthread_spin_trylock(&spinlock));
    assert_int_equal(pthread_spin_lock(&spinlock), EDEADLK);

    pthread_t spinner = start_at(1, try_then_lock, NULL);
    assert_int_equal(pthread_spin_destroy(&spinlock), EBUSY);
    add_event("u");
    assert_ok(pthread_spin_unlock(&spinlock));
    join(spinner);
    assert_events("ul");
    assert_ok(pthread_spin_destroy(&spinlock));
    assert_int_equal(pthread_spin_lock(&spinlock), EINVAL);
    assert_int_equal(pthread_spin_lock(NULL), EINVAL);
}

static void *take_and_keep(void *unused)
{
    assert_ok(pthread_spin_lock(&spinlock));
    return unused;
}

static void anyone_may_unlock_a_spin_lock(void **state)
{
    (void)state;
    assert_ok(pthread_spin_init(&spinlock, PTHREAD_PROCESS_PRIVATE));
    join(start(take_and_keep, NULL));
    assert_ok(pthread_spin_unlock(&spinlock));
    assert_int_equal(pthread_spin_unlock(&spinlock), EPERM);
    assert_ok(pthread_spin_destroy(&spinlock));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(nobody_passes_early_and_one_is_serial),
        smpk_unit_test(the_count_is_at_least_one),
        smpk_unit_test(the_serial_thread_may_free_it_at_once),
        one_cpu_test(a_cancelled_waiter_no_longer_counts),
        smpk_unit_test(a_spin_lock_excludes),
        one_cpu_test(a_spinner_does_not_starve_the_holder),
        smpk_unit_test(anyone_may_unlock_a_spin_lock),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
