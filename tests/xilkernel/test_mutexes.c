#include "check.h"

enum { COUNTERS = 6, ROUNDS = 200 };

static pthread_mutex_t shared = PTHREAD_MUTEX_INITIALIZER;
static int total;

static void *count(void *unused)
{
    for (int round = 0; round < ROUNDS; round++) {
        EQUAL(pthread_mutex_lock(&shared), 0);

        int seen = total;
        yield();
        total = seen + 1;
        EQUAL(pthread_mutex_unlock(&shared), 0);
    }
    return unused;
}

static void test_racing_first_uses_make_one_mutex(void)
{
    pthread_t threads[COUNTERS];
    pthread_mutex_t next;

    for (int i = 0; i < COUNTERS; i++)
        threads[i] = start_joinable(count, NULL);
    for (int i = 0; i < COUNTERS; i++)
        result_of(threads[i]);
    EQUAL(total, COUNTERS * ROUNDS);
    EQUAL(pthread_mutex_init(&next, NULL), 0);
    CHECK(shared == 0 && next == 1);
    EQUAL(pthread_mutex_destroy(&next), 0);
    EQUAL(next, 0xFFFF);
    EQUAL(pthread_mutex_lock(&next), EINVAL);
    EQUAL(pthread_mutex_destroy(&next), EINVAL);
}

static void *unlock(void *mutex)
{
    return (void *)(long)pthread_mutex_unlock(mutex);
}

static void test_anyone_may_unlock_a_default_mutex(void)
{
    pthread_mutex_t copy = shared;

    EQUAL(pthread_mutex_unlock(&shared), 0);
    EQUAL(pthread_mutex_trylock(&shared), 0);
    EQUAL(pthread_mutex_trylock(&copy), EBUSY);
    EQUAL(pthread_mutex_destroy(&shared), EBUSY);
    EQUAL(result_of(start_joinable(unlock, &copy)), 0);
    EQUAL(pthread_mutex_destroy(&shared), 0);
}

static void test_a_recursive_mutex_is_its_owners(void)
{
    pthread_mutexattr_t attr;
    pthread_mutex_t mutex;

    pthread_mutexattr_init(&attr);
    EQUAL(pthread_mutexattr_settype(&attr, PTHREAD_MUTEX_RECURSIVE), 0);
    EQUAL(pthread_mutex_init(&mutex, &attr), 0);
    EQUAL(pthread_mutex_lock(&mutex), 0);
    EQUAL(pthread_mutex_trylock(&mutex), 0);
    EQUAL(result_of(start_joinable(unlock, &mutex)), EPERM);
    EQUAL(pthread_mutex_unlock(&mutex), 0);
    EQUAL(pthread_mutex_unlock(&mutex), 0);
    EQUAL(pthread_mutex_unlock(&mutex), EPERM);
    EQUAL(pthread_mutex_destroy(&mutex), 0);
}

static void test_there_are_two_types(void)
{
    pthread_mutexattr_t attr;
    pthread_mutex_t mutex;
    int type;

    EQUAL(pthread_mutexattr_init(&attr), 0);
    EQUAL(pthread_mutexattr_settype(&attr, PTHREAD_MUTEX_NORMAL), EINVAL);
    EQUAL(pthread_mutexattr_settype(&attr, PTHREAD_MUTEX_ERRORCHECK), EINVAL);
    EQUAL(pthread_mutexattr_gettype(&attr, &type), 0);
    EQUAL(type, PTHREAD_MUTEX_DEFAULT);
    attr.type = 9;
    FAILS(pthread_mutex_init(&mutex, &attr), EINVAL);
    EQUAL(pthread_mutex_init(NULL, NULL), -1);
    EQUAL(pthread_mutexattr_destroy(NULL), EINVAL);
}

static void run_tests(void)
{
    test_racing_first_uses_make_one_mutex();
    test_anyone_may_unlock_a_default_mutex();
    test_a_recursive_mutex_is_its_owners();
    test_there_are_two_types();
}

int main(void)
{
    return start_tests();
}
