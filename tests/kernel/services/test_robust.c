/* Robust mutexes. */
#include "workers.h"

static pthread_mutex_t mutex;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static sem_t gate;

static void init_robust(int type, int protocol)
{
    pthread_mutexattr_t attr;
    int robust = -1;

    assert_ok(pthread_mutexattr_init(&attr) | pthread_mutexattr_settype(&attr, type));
    assert_ok(pthread_mutexattr_setprotocol(&attr, protocol));
    assert_int_equal(pthread_mutexattr_setrobust(&attr, 2), EINVAL);
    assert_ok(pthread_mutexattr_setrobust(&attr, PTHREAD_MUTEX_ROBUST));
    assert_ok(pthread_mutexattr_getrobust(&attr, &robust));
    assert_int_equal(robust, PTHREAD_MUTEX_ROBUST);
    assert_ok(pthread_mutex_init(&mutex, &attr) | sem_init(&gate, 0, 0));
}

/* It ends with the mutex, if it gets it. */
static void *lock_and_end(void *waits)
{
    intptr_t error = pthread_mutex_lock(&mutex);

    if (waits)
        wait_for_post(&gate);
    return (void *)error;
}

static void each_owner_after_a_dead_one_is_told_until_one_mends_it(void **state)
{
    for (int protocol = PTHREAD_PRIO_NONE; protocol <= PTHREAD_PRIO_INHERIT; protocol++) {
        init_robust(PTHREAD_MUTEX_NORMAL, protocol);

        pthread_t first = start_at(1, lock_and_end, state),
                  second = start_at(1, lock_and_end, NULL);
        assert_int_equal(pthread_mutex_unlock(&mutex), EPERM);
        assert_ok(sem_post(&gate));
        assert_null(join(first));
        assert_int_equal((intptr_t)join(second), EOWNERDEAD);
        assert_int_equal(pthread_mutex_trylock(&mutex), EOWNERDEAD);
        assert_ok(pthread_mutex_consistent(&mutex));
        assert_int_equal(pthread_mutex_consistent(&mutex), EINVAL);
        assert_ok(pthread_mutex_unlock(&mutex));
        assert_ok(pthread_mutex_lock(&mutex));
        assert_ok(pthread_mutex_unlock(&mutex));
    }
}

static void unlocked_unmended_it_is_lost_to_all(void **state)
{
    (void)state;
    init_robust(PTHREAD_MUTEX_ERRORCHECK, PTHREAD_PRIO_NONE);
    join(start(lock_and_end, NULL));
    assert_int_equal(pthread_mutex_lock(&mutex), EOWNERDEAD);

    pthread_t waiter = start_at(1, lock_and_end, NULL);
    assert_ok(pthread_mutex_unlock(&mutex));
    assert_int_equal((intptr_t)join(waiter), ENOTRECOVERABLE);
    assert_int_equal(pthread_mutex_lock(&mutex), ENOTRECOVERABLE);
    assert_ok(pthread_mutex_destroy(&mutex));
}

static void *signal_and_end(void *unused)
{
    assert_ok(pthread_mutex_lock(&mutex));
    assert_ok(pthread_mutex_lock(&mutex));
    assert_ok(pthread_cond_signal(&cond));
    return unused;
}

static void a_condition_wait_is_told_too(void **state)
{
    (void)state;
    init_robust(PTHREAD_MUTEX_RECURSIVE, PTHREAD_PRIO_NONE);
    assert_ok(pthread_mutex_lock(&mutex));

    pthread_t other = start(signal_and_end, NULL);
    assert_int_equal(pthread_cond_wait(&cond, &mutex), EOWNERDEAD);
    assert_ok(pthread_mutex_consistent(&mutex));
    assert_ok(pthread_mutex_unlock(&mutex));
    assert_int_equal(pthread_mutex_unlock(&mutex), EPERM);
    join(other);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        one_cpu_test(each_owner_after_a_dead_one_is_told_until_one_mends_it),
        one_cpu_test(unlocked_unmended_it_is_lost_to_all),
        one_cpu_test(a_condition_wait_is_told_too),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
