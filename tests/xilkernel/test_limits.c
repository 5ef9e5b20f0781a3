/* Every limit and table, as an application's configuration would give them. */
#define MAX_PTHREADS 4
#define MAX_PTHREAD_MUTEX 1
#define MAX_SEM 2
#define NUM_MSGQS 1
#define MSGQ_CAPACITY 2
#define MAX_BUFS 1
#define SHM_TABLE (100, 40, 100)
#define MEM_TABLE ((4, 2), (20, 1))
#define STATIC_PTHREAD_TABLE ((from_the_table, 1))
#define SYSTMR_CLK_FREQ 50000000
#define SYSTMR_INTERVAL 100000

#include "check.h"

static sem_t gate;

void *from_the_table(void *arg)
{
    EQUAL(arg, NULL);
    return wait_on(&gate);
}

static void test_the_idle_task_is_one_of_max_pthreads(void)
{
    pthread_t thread = start_until_blocked(wait_on, &gate), extra;

    EQUAL(thread, 2);
    EQUAL(pthread_create(&extra, NULL, wait_on, &gate), EAGAIN);
    await_state(0, PROC_WAIT);
    sem_post(&gate);
    sem_post(&gate);
    EQUAL(result_of(thread), 0);
    await_state(0, GONE);
}

static void *do_nothing(void *unused)
{
    return unused;
}

static void test_ids_are_used_again_when_they_run_out(void)
{
    for (int round = 0; round < 2 * MAX_PTHREADS; round++) {
        pthread_t thread;

        EQUAL(pthread_create(&thread, NULL, do_nothing, NULL), 0);
        while (state_of(thread) != GONE)
            continue;
    }
}

static void test_full_tables(void)
{
    pthread_mutex_t mutex, lazy = PTHREAD_MUTEX_INITIALIZER;
    sem_t sem;

    EQUAL(sem_init(&sem, 0, 0), 0);
    FAILS(sem_init(&sem, 0, 0), ENOSPC);
    FAILS(sem_open("third", O_CREAT, 0, 0), ENOSPC);
    EQUAL(pthread_mutex_init(&mutex, NULL), 0);
    EQUAL(pthread_mutex_init(&mutex, NULL), EAGAIN);
    EQUAL(pthread_mutex_lock(&lazy), -1);
    EQUAL(msgget(1, IPC_CREAT), 0);
    FAILS(msgget(2, IPC_CREAT), ENOSPC);
    EQUAL(msgsnd(0, "a", 1, IPC_NOWAIT), 0);
    EQUAL(msgsnd(0, "b", 1, IPC_NOWAIT), 0);
    FAILS(msgsnd(0, "c", 1, IPC_NOWAIT), EAGAIN);
}

static void test_a_segment_needs_a_row_of_its_size(void)
{
    FAILS(shmget(1, 99, IPC_CREAT), ENOSPC);
    EQUAL(shmget(1, 100, IPC_CREAT), 0);
    EQUAL(shmget(2, 100, IPC_CREAT), 2);
    FAILS(shmget(3, 100, IPC_CREAT), ENOSPC);
    EQUAL(shmget(3, 40, IPC_CREAT), 1);
}

static void test_the_tables_pools_come_first(void)
{
    static char memory[64];
    membuf_t pool;

    EQUAL(bufcreate(&pool, memory, 1, sizeof memory), 0);
    FAILS(bufcreate(&pool, memory, 1, sizeof memory), EAGAIN);
    EQUAL(bufmalloc(MEMBUF_ANY, 21), memory);
    CHECK(bufmalloc(MEMBUF_ANY, 5));
    GIVES_NULL(bufmalloc(MEMBUF_ANY, 5), EAGAIN);
    CHECK(bufmalloc(MEMBUF_ANY, 4));
    CHECK(bufmalloc(MEMBUF_ANY, 4));
    GIVES_NULL(bufmalloc(MEMBUF_ANY, 1), EAGAIN);
}

static void test_the_tick_follows_the_timers_settings(void)
{
    unsigned before = xget_clock_ticks();

    sleep(40);
    CHECK(xget_clock_ticks() - before >= 20);
}

static void run_tests(void)
{
    test_the_idle_task_is_one_of_max_pthreads();
    test_ids_are_used_again_when_they_run_out();
    test_full_tables();
    test_a_segment_needs_a_row_of_its_size();
    test_the_tables_pools_come_first();
    test_the_tick_follows_the_timers_settings();
}

int main(void)
{
    EQUAL(sem_init(&gate, 0, 0), 0);
    return start_tests();
}
