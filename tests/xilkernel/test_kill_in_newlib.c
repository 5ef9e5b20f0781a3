/* As firmware only: kill, of threads that are inside newlib or have its memory in hand. */
#include "check.h"

#include <malloc.h>
#include <stdio.h>

enum { ROUNDS = 24, KEY = 5, LONG = 200 };

static sem_t gate;
static volatile bool went_on;

static void kill_and_join(pthread_t victim)
{
    EQUAL(kill(pid_of(victim)), 0);
    EQUAL(state_of(victim), PROC_DEAD);
    EQUAL(result_of(victim), NULL);
}

static void use_the_heap(void)
{
    mallinfo();
}

static void use_keyed_objects(void)
{
    char text[LONG] = "";
    int queue = msgget(KEY, IPC_CREAT);

    EQUAL(msgsnd(queue, text, LONG, 0), 0);
    EQUAL(msgrcv(queue, text, LONG, 0, 0), LONG);
    EQUAL(msgsnd(queue, text, LONG, 0), 0);
    EQUAL(msgctl(queue, IPC_RMID, NULL), 0);
    EQUAL(shmctl(shmget(KEY, LONG, IPC_CREAT), IPC_RMID, NULL), 0);
}

static void (*step)(void);

/* The kill comes at a tick, so the delay moves it through the step. */
static void *repeat_step(void *delay)
{
    for (volatile long turns = (long)delay; turns > 0; turns--)
        continue;
    for (;;)
        step();
    return NULL;
}

static void test_no_lock_or_memory_is_lost(void (*work)(void))
{
    size_t in_use = mallinfo().uordblks;

    step = work;
    for (long round = 0; round < ROUNDS; round++) {
        pthread_t victim = start_joinable(repeat_step, (void *)(round * round * 7));

        usleep(1000);
        kill_and_join(victim);
        msgctl(msgget(KEY, 0), IPC_RMID, NULL);
        shmctl(shmget(KEY, LONG, 0), IPC_RMID, NULL);
        EQUAL(mallinfo().uordblks, in_use);
    }
}

static void *send_for_ever(void *unused)
{
    static const char text[LONG];

    for (;;)
        msgsnd(msgget(KEY, IPC_CREAT), text, LONG, 0);
    return unused;
}

static void test_a_blocked_senders_copy_is_freed(void)
{
    size_t in_use = mallinfo().uordblks;

    kill_and_join(start_until_blocked(send_for_ever, NULL));
    EQUAL(msgctl(msgget(KEY, 0), IPC_RMID, NULL), 0);
    EQUAL(mallinfo().uordblks, in_use);
}

static void *read_a_byte(void *unused)
{
    getchar();
    went_on = true;
    return unused;
}

static void *is_input_free(void *unused)
{
    (void)unused;
    if (ftrylockfile(stdin))
        return NULL;
    funlockfile(stdin);
    return stdin;
}

static void test_a_reader_gives_up_the_stream(void)
{
    /* This is the first use of stdio. A try that meets its setting up must still only try. */
    __malloc_lock(_REENT);
    pthread_t victim = start_until_blocked(read_a_byte, NULL);
    pthread_t trier = start_until_blocked(is_input_free, NULL);
    __malloc_unlock(_REENT);
    result_of(trier);

    while (is_input_free(NULL))
        sleep(1);
    kill_and_join(victim);
    CHECK(!went_on && is_input_free(NULL));
}

static void *wait_with_a_stream(void *unused)
{
    flockfile(stdout);
    sem_wait(&gate);
    funlockfile(stdout);
    went_on = true;
    return unused;
}

static void test_a_victim_that_cannot_end_yet_is_waited_for_two_seconds(void)
{
    pthread_t victim = start_until_blocked(wait_with_a_stream, NULL);
    unsigned before = xget_clock_ticks();

    EQUAL(kill(pid_of(victim)), 0);
    EQUAL((xget_clock_ticks() - before) / 100, 2);
    EQUAL(state_of(victim), PROC_WAIT);
    EQUAL(sem_post(&gate), 0);
    EQUAL(result_of(victim), NULL);
    CHECK(!went_on);
}

static void run_tests(void)
{
    EQUAL(sem_init(&gate, 0, 0), 0);
    test_no_lock_or_memory_is_lost(use_the_heap);
    test_no_lock_or_memory_is_lost(use_keyed_objects);
    test_a_blocked_senders_copy_is_freed();
    test_a_reader_gives_up_the_stream();
    test_a_victim_that_cannot_end_yet_is_waited_for_two_seconds();
}

int main(void)
{
    return start_tests();
}
