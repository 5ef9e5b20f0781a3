#define SCHED_TYPE SCHED_PRIO
#define N_PRIO 8

#include "check.h"

#include <smpk/smpk.h>

static char order[8];
static sem_t gate;

static void *note(void *letter)
{
    order[strlen(order)] = *(char *)letter;
    return NULL;
}

static void *wait_then_note(void *letter)
{
    sem_wait(&gate);
    return note(letter);
}

static void check_order(const char *expected)
{
    EQUAL(strcmp(order, expected), 0);
    memset(order, 0, sizeof order);
}

static pthread_t start_at(int priority, void *(*entry)(void *), void *arg)
{
    pthread_attr_t attr;
    pthread_t thread;

    pthread_attr_init(&attr);
    EQUAL(pthread_attr_setschedparam(&attr, &(struct sched_param){priority}), 0);
    EQUAL(pthread_create(&thread, &attr, entry, arg), 0);
    return thread;
}

static void set_priority(pthread_t thread, int priority)
{
    EQUAL(pthread_setschedparam(thread, 0, &(struct sched_param){priority}), 0);
}

static int priority_of(pthread_t thread)
{
    struct sched_param param;
    int policy;

    EQUAL(pthread_getschedparam(thread, &policy, &param), 0);
    EQUAL(policy, SCHED_PRIO);
    return param.sched_priority;
}

static void test_zero_is_the_highest(void)
{
    /* Threads inherit this, so from here on everything takes turns on one CPU. */
    smpk_cpu_set_t first_cpu = {{1}};
    EQUAL(smpk_sched_setaffinity(0, sizeof first_cpu, &first_cpu), 0);

    start_at(6, note, "d");
    start_at(1, note, "b");
    start_at(3, note, "c");
    note("a");
    set_priority(pthread_self(), PRIO_LOWEST);
    check_order("abcd");
}

static void test_wake_ups_go_by_priority_and_preempt(void)
{
    sem_init(&gate, 0, 0);
    start_at(5, wait_then_note, "c");
    start_at(2, wait_then_note, "b");
    set_priority(start_at(6, wait_then_note, "a"), 1);
    for (int i = 0; i < 3; i++) {
        sem_post(&gate);
        note("-");
    }
    check_order("a-b-c-");
}

static void test_the_default_is_the_lowest_and_the_range_is_checked(void)
{
    struct sched_param param = {N_PRIO};
    pthread_attr_t attr;

    set_priority(pthread_self(), 2);
    EQUAL(priority_of(pthread_self()), 2);

    pthread_t thread = start_joinable(note, "a");
    EQUAL(priority_of(thread), 7);
    EQUAL(pthread_setschedparam(thread, 0, &param), EINVAL);
    result_of(thread);
    check_order("a");
    EQUAL(pthread_setschedparam(thread, 0, &param), ESRCH);

    pthread_attr_init(&attr);
    EQUAL(pthread_attr_setschedparam(&attr, &param), ENOTSUP);
    EQUAL(pthread_attr_getschedparam(&attr, &param), 0);
    EQUAL(param.sched_priority, PRIO_LOWEST);
    attr.schedparam.sched_priority = -1;
    EQUAL(pthread_create(&thread, &attr, note, "a"), EINVAL);
}

/* Since the last call. Unlike a note from the thread, this cannot be cut off by a tick. */
static bool has_had_a_turn(pthread_t thread)
{
    kstats_t stats = {.pstat_count = 1, .pstats = &(p_stat){0}};

    get_kernel_stats(&stats);
    for (int i = 0; i < SCHED_HISTORY_SIZ; i++)
        if (stats.sched_history[i] == pid_of(thread))
            return true;
    return false;
}

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void *wait_on_everything(void *unused)
{
    sem_wait(&gate);
    pthread_mutex_lock(&mutex);
    msgrcv(msgget(1, IPC_CREAT), NULL, 0, 0, 0);
    return unused;
}

static void settle(pthread_t thread)
{
    await_state(thread, PROC_WAIT);
    has_had_a_turn(thread);
}

static void test_a_creator_or_waker_goes_behind_its_equals(void)
{
    pthread_mutex_lock(&mutex);
    has_had_a_turn(0);

    pthread_t equal = start_at(priority_of(pthread_self()), wait_on_everything, NULL);
    CHECK(has_had_a_turn(equal));
    settle(equal);
    sem_post(&gate);
    CHECK(has_had_a_turn(equal));
    settle(equal);
    pthread_mutex_unlock(&mutex);
    CHECK(has_had_a_turn(equal));
    settle(equal);
    msgsnd(msgget(1, IPC_CREAT), NULL, 0, 0);
    CHECK(has_had_a_turn(equal));
    await_state(equal, GONE);
}

static void *set_flag_later(void *flag)
{
    sleep(1);
    *(volatile int *)flag = 1;
    return NULL;
}

static void test_equals_share_the_cpu_and_a_starved_thread_can_be_killed(void)
{
    static volatile int flag; /* under UBSan, gcc 12 reads a volatile bool only once */
    pthread_t starved = start_at(PRIO_LOWEST, note, "x");

    EQUAL(kill(pid_of(starved)), 0);
    EQUAL(state_of(starved), GONE);
    check_order("");

    start_at(priority_of(pthread_self()), set_flag_later, (void *)&flag);
    while (!flag)
        continue;
}

static void *pass_through(void *lock)
{
    pthread_mutex_lock(lock);
    pthread_mutex_unlock(lock);
    return NULL;
}

static void test_a_waiter_killed_after_its_wake_up_leaves_the_mutex_to_the_next(void)
{
    pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_t waiters[2];

    pthread_mutex_lock(&lock);
    for (int i = 0; i < 2; i++) {
        waiters[i] = start_at(PRIO_LOWEST, pass_through, &lock);
        await_state(waiters[i], PROC_WAIT);
    }
    pthread_mutex_unlock(&lock);
    EQUAL(kill(pid_of(waiters[0])), 0);
    pthread_join(waiters[1], NULL);
    EQUAL(pthread_mutex_destroy(&lock), 0);
}

static void run_tests(void)
{
    test_zero_is_the_highest();
    test_wake_ups_go_by_priority_and_preempt();
    test_the_default_is_the_lowest_and_the_range_is_checked();
    test_a_creator_or_waker_goes_behind_its_equals();
    test_equals_share_the_cpu_and_a_starved_thread_can_be_killed();
    test_a_waiter_killed_after_its_wake_up_leaves_the_mutex_to_the_next();
}

int main(void)
{
    return start_tests();
}
