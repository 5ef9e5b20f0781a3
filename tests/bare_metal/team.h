/* Shared by the tests that run only as firmware. */
#ifndef SMPK_TESTS_TEAM_H
#define SMPK_TESTS_TEAM_H

#include "kernel/services/support.h"

#define TEAM_SIZE (SMPK_NUM_CPUS + 2)

static inline void wait_for_tick(void)
{
    usleep(SMPK_TICK_US / 4);
}

struct member {
    void (*work)(int member);
    int number;
    pthread_barrier_t *ready;
    pthread_t thread;
};

static inline void *run_member(void *arg)
{
    const struct member *member = arg;

    /* On some boards nothing else wakes the other cores. */
    pthread_barrier_wait(member->ready);
    wait_for_tick();
    member->work(member->number);
    return NULL;
}

/* Runs `work` in more threads than there are CPUs, all starting together. */
static inline void run_team(void (*work)(int member))
{
    struct member team[TEAM_SIZE];
    pthread_barrier_t ready;

    assert_ok(pthread_barrier_init(&ready, NULL, TEAM_SIZE));
    for (int i = 0; i < TEAM_SIZE; i++) {
        team[i] = (struct member){work, i, &ready, 0};
        team[i].thread = start(run_member, &team[i]);
    }
    for (int i = 0; i < TEAM_SIZE; i++)
        join(team[i].thread);
    assert_ok(pthread_barrier_destroy(&ready));
}

#endif
