#include "check.h"

static int value_of(sem_t *sem)
{
    int value;

    EQUAL(sem_getvalue(sem, &value), 0);
    return value;
}

static void test_handles_are_small_numbers_that_may_be_copied(void)
{
    sem_t first, second, never_made = 0, wild = 0xFFFFFFF0;

    FAILS(sem_post(&never_made), EINVAL);
    FAILS(sem_wait(&wild), EINVAL);
    FAILS(sem_wait(NULL), EINVAL);
    EQUAL(sem_init(&first, 1, 1000), 0);
    EQUAL(sem_init(&second, 0, 0), 0);
    CHECK(first == 0 && second == 1);
    EQUAL(sem_post(&never_made), 0);
    EQUAL(value_of(&first), 1001);
    EQUAL(sem_destroy(&first), 0);
    FAILS(sem_trywait(&first), EINVAL);
    FAILS(sem_destroy(&first), EINVAL);
    EQUAL(sem_destroy(&second), 0);
}

static void test_a_post_goes_to_the_first_waiter(void)
{
    sem_t sem;

    sem_init(&sem, 0, 0);

    pthread_t first = start_until_blocked(wait_on, &sem);
    pthread_t second = start_until_blocked(wait_on, &sem);
    EQUAL(value_of(&sem), -2);
    FAILS(sem_destroy(&sem), EBUSY);
    EQUAL(sem_post(&sem), 0);
    FAILS(sem_trywait(&sem), EAGAIN);
    EQUAL(result_of(first), 0);
    EQUAL(state_of(second), PROC_WAIT);
    sem_post(&sem);
    EQUAL(result_of(second), 0);
    EQUAL(sem_destroy(&sem), 0);
}

static void *wait_for_weeks(void *sem)
{
    return (void *)(long)sem_timedwait(sem, 0xFFFFFFFF);
}

static void test_timed_waits_are_in_milliseconds(void)
{
    unsigned before = xget_clock_ticks();
    sem_t sem;

    sem_init(&sem, 0, 1);
    EQUAL(sem_timedwait(&sem, 0), 0);
    FAILS(sem_timedwait(&sem, 30), ETIMEDOUT);
    CHECK(xget_clock_ticks() - before >= 3);

    pthread_t waiter = start_joinable(wait_for_weeks, &sem);
    await_state(waiter, PROC_TIMED_WAIT);
    sem_post(&sem);
    EQUAL(result_of(waiter), 0);
    sem_destroy(&sem);
}

static void test_a_named_one_lasts_until_its_last_close(void)
{
    FAILS(sem_open("door", 0), ENOENT);
    FAILS(sem_open("a name that is far too long to be kept", O_CREAT, 0, 0), ENAMETOOLONG);

    sem_t *sem = sem_open("door", O_CREAT, 0, 0);
    CHECK(sem != SEM_FAILED);
    EQUAL(sem_open("door", O_CREAT, 0, 5), sem);
    FAILS(sem_open("door", O_CREAT | O_EXCL, 0, 0), EEXIST);

    pthread_t waiter = start_until_blocked(wait_on, sem);
    EQUAL(sem_close(sem), 0);
    FAILS(sem_close(sem), ENOTSUP);
    sem_post(sem);
    EQUAL(result_of(waiter), 0);
    EQUAL(sem_close(sem), 0);
    FAILS(sem_post(sem), EINVAL);
    FAILS(sem_unlink("door"), ENOENT);
    FAILS(sem_close(SEM_FAILED), EINVAL);
}

static void test_an_unlinked_one_goes_once_it_is_positive(void)
{
    sem_t *sem = sem_open("door", O_CREAT, 0, 1);

    EQUAL(sem_unlink("door"), 0);
    FAILS(sem_trywait(sem), EINVAL);

    sem = sem_open("door", O_CREAT, 0, 0);

    pthread_t waiter = start_until_blocked(wait_on, sem);
    EQUAL(sem_unlink("door"), 0);
    FAILS(sem_open("door", 0), ENOENT);
    EQUAL(sem_post(sem), 0);
    EQUAL(result_of(waiter), 0);
    EQUAL(sem_post(sem), 0);
    FAILS(sem_post(sem), EINVAL);
}

static void run_tests(void)
{
    test_handles_are_small_numbers_that_may_be_copied();
    test_a_post_goes_to_the_first_waiter();
    test_timed_waits_are_in_milliseconds();
    test_a_named_one_lasts_until_its_last_close();
    test_an_unlinked_one_goes_once_it_is_positive();
}

int main(void)
{
    return start_tests();
}
