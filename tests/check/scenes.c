/* Programs for test_reports.py and test_search.py, which know more of each than how its report
 * starts. */
#include "explore/bugs/bugs.h"

#include <stdio.h>
#include <string.h>

int account;

static __attribute__((noinline)) void deposit(void)
{
    account++; /* the access */
}

static void teller(int who)
{
    pthread_setname_np(pthread_self(), who ? "two\nlines" : "first");
    if (who)
        lock();
    deposit(); /* the call */
    if (who)
        unlock();
}

static void tellers(void)
{
    crowd(2, teller);
}

static void follow_null(void)
{
    int *volatile nowhere = NULL;

    account = *nowhere; /* NOLINT(clang-analyzer-core.NullDereference): the crash */
}

static void crash(void)
{
    TOGETHER(follow_null);
}

static void add_under_lock(int who)
{
    if (who != 777 || mended)
        lock();
    deposit();
    if (who != 777 || mended)
        unlock();
}

static void thousand_threads(void)
{
    crowd(1000, add_under_lock);
}

static atomic_int stage;

static void step_on(int who)
{
    for (int turn = who; turn < 4; turn += 2)
        if (stage == turn)
            stage = turn + 1;
}

/* Each thread must have two turns. */
static void leapfrog(void)
{
    crowd(2, step_on);
    assert(stage < 4);
}

static atomic_int own[2][64], level;

#define FOUR(code, n) code(4 * (n)) code(4 * (n) + 1) code(4 * (n) + 2) code(4 * (n) + 3)
#define SIXTEEN(code, n) \
    FOUR(code, 4 * (n)) FOUR(code, 4 * (n) + 1) FOUR(code, 4 * (n) + 2) FOUR(code, 4 * (n) + 3)
#define TOUCH(n) words[(n) % 64]++;
#define BUSY(n) \
    SIXTEEN(TOUCH, n) SIXTEEN(TOUCH, (n) + 1) SIXTEEN(TOUCH, (n) + 2) SIXTEEN(TOUCH, (n) + 3)

static void raise_briefly(void)
{
    atomic_int *words = own[0];

    BUSY(0) BUSY(4) BUSY(8) level = 1;
    level = 2;
    level = 0;
    BUSY(12)
}

static void look_twice(void)
{
    atomic_int *words = own[1];

    BUSY(0)
    BUSY(4)

    int first = level, second = level;
    assert(first != 1 || second != 2);
    BUSY(8)
}

/* Two steps of each thread must alternate, among hundreds that all look alike. */
static void needle(void)
{
    TOGETHER(raise_briefly, look_twice);
}

static const struct bug scenes[] = {
    BUG(tellers, PLAIN_CODE),  BUG(crash, PLAIN_CODE),  BUG(thousand_threads, PLAIN_CODE),
    BUG(leapfrog, PLAIN_CODE), BUG(needle, PLAIN_CODE), {0},
};

const struct bug *const bug_lists[] = {scenes, NULL};
