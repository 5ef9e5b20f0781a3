#include "check.h"

static sem_t gate;
static pthread_t early; /* made by main, before the kernel starts */

static void *give(void *value)
{
    return value;
}

static void *join_other(void *thread)
{
    void *result = &result;

    EQUAL(pthread_join(*(pthread_t *)thread, &result), 0);
    return result;
}

static void test_threads_made_before_the_start_have_the_first_ids(void)
{
    EQUAL(early, 0);
    EQUAL(pthread_self(), 1);
    EQUAL(get_currentPID(), 2);
    await_state(early, PROC_WAIT);
    EQUAL(sem_post(&gate), 0);
    await_state(early, GONE);
    FAILS(xmk_add_static_thread(give, 0), EINVAL);
}

static void *compare_own_id(void *stored)
{
    return (void *)(long)pthread_equal(*(pthread_t *)stored, pthread_self());
}

static void test_the_lowest_free_id_is_stored_before_the_thread_runs(void)
{
    pthread_attr_t attr;

    pthread_attr_init(&attr);
    attr.detachstate = PTHREAD_CREATE_JOINABLE;
    for (int round = 0; round < 100; round++) {
        pthread_t thread = 99;

        EQUAL(pthread_create(&thread, &attr, compare_own_id, &thread), 0);
        EQUAL(thread, 0);
        EQUAL(result_of(thread), 1);
    }
    EQUAL(pthread_equal(0, 1), 0);
}

static void test_threads_made_in_a_row_have_different_ids(void)
{
    pthread_t first, second;

    EQUAL(pthread_create(&first, NULL, give, NULL), 0);
    while (state_of(first) != GONE)
        continue;
    EQUAL(pthread_create(&second, NULL, give, NULL), 0);
    CHECK(first == 0 && second == 2);
    pthread_join(second, NULL);
    EQUAL(pthread_create(&second, NULL, give, NULL), 0);
    EQUAL(second, first);
    pthread_join(second, NULL);
}

static void *wait_then_give(void *value)
{
    sem_wait(&gate);
    return value;
}

static void test_a_live_detached_thread_is_joined_without_its_result(void)
{
    pthread_t thread;

    EQUAL(pthread_create(&thread, NULL, wait_then_give, &gate), 0);

    pthread_t joiner = start_until_blocked(join_other, &thread);
    EQUAL(pthread_join(thread, NULL), EINVAL);
    sem_post(&gate);
    EQUAL(result_of(joiner), NULL);
    EQUAL(pthread_join(thread, NULL), ESRCH);
}

static void test_bad_joins(void)
{
    EQUAL(pthread_join(pthread_self(), NULL), EDEADLK);
    EQUAL(pthread_join(9, NULL), ESRCH);
    EQUAL(pthread_join((pthread_t)-1, NULL), ESRCH);
}

static void test_detach_frees_a_thread_living_or_dead(void)
{
    pthread_t living = start_until_blocked(wait_on, &gate);
    pthread_t dead = start_joinable(give, NULL);

    await_state(dead, PROC_DEAD);
    EQUAL(pthread_detach(dead), 0);
    EQUAL(state_of(dead), GONE);
    EQUAL(pthread_detach(dead), ESRCH);
    EQUAL(pthread_detach(living), 0);
    sem_post(&gate);
    await_state(living, GONE);
}

static void *exit_with_errno(void *unused)
{
    (void)unused;
    sem_trywait(&gate);
    pthread_exit(&errno);
}

static void test_results_as_32_bit_programs_pass_them(void)
{
    struct {
        int result, neighbour;
    } pair = {0, 7};

    EQUAL(pthread_join(start_joinable(give, (void *)-42L), (void **)&pair.result), 0);
    EQUAL(pair.result, -42);
    EQUAL(pair.neighbour, 7);

    const int *error = (int *)result_of(start_joinable(exit_with_errno, NULL));
    result_of(start_joinable(give, NULL)); /* takes over the dead thread's storage */
    EQUAL(*error, EAGAIN);
}

static void test_attributes(void)
{
    static long stack[1024];
    pthread_attr_t attr;
    pthread_t thread;
    void *lowest;
    size_t size;
    int state;

    EQUAL(pthread_attr_init(NULL), EINVAL);
    EQUAL(pthread_attr_init(&attr), 0);
    EQUAL(pthread_attr_getdetachstate(&attr, &state), 0);
    EQUAL(state, PTHREAD_CREATE_DETACHED);
    EQUAL(pthread_attr_setdetachstate(&attr, 2), EINVAL);
    EQUAL(pthread_attr_setstack(&attr, (char *)stack + 2, sizeof stack - 2), EINVAL);
    EQUAL(pthread_attr_setstack(&attr, stack, sizeof stack), 0);
    EQUAL(pthread_attr_getstack(&attr, &lowest, &size), 0);
    CHECK(lowest == stack && size == sizeof stack);
    attr.detachstate = PTHREAD_CREATE_JOINABLE;
    EQUAL(pthread_create(&thread, &attr, give, stack), 0);
    EQUAL(result_of(thread), stack);

    EQUAL(pthread_create(NULL, &attr, give, NULL), -1);
    attr.schedparam.sched_priority = 1; /* the policy is SCHED_RR */
    EQUAL(pthread_create(&thread, &attr, give, NULL), EINVAL);
    attr.schedparam.sched_priority = 0;
    attr.contentionscope = PTHREAD_SCOPE_PROCESS;
    EQUAL(pthread_create(&thread, &attr, give, NULL), EINVAL);
    EQUAL(pthread_attr_destroy(&attr), 0);
}

static void run_tests(void)
{
    test_threads_made_before_the_start_have_the_first_ids();
    test_the_lowest_free_id_is_stored_before_the_thread_runs();
    test_threads_made_in_a_row_have_different_ids();
    test_a_live_detached_thread_is_joined_without_its_result();
    test_bad_joins();
    test_detach_frees_a_thread_living_or_dead();
    test_results_as_32_bit_programs_pass_them();
    test_attributes();
}

int main(void)
{
    EQUAL(sem_init(&gate, 0, 0), 0);
    EQUAL(pthread_create(&early, NULL, wait_on, &gate), 0);
    return start_tests();
}
