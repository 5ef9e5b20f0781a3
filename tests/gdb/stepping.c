/* Code to step through. The tests know a line by the comment at its end. */
#include "subject.h"

#include <stdatomic.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

enum { RIVALS = 5 };

static atomic_bool finished; /* the debugger may set it */
static sem_t asked, answered;

static long milliseconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* Lets a debugger that is not the parent attach, and tells the test that it may. */
static void announce(void)
{
    prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY, 0, 0, 0);
    puts("running");
    fflush(stdout);
}

static uint64_t own_switches(void)
{
    struct smpk_thread_usage usage = {0};

    CHECK(!smpk_get_thread_usage(pthread_self(), &usage));
    return usage.switches;
}

/* It returns only after the tick has taken its CPU away. */
static int crunch(int number)
{
    uint64_t before = own_switches(); /* line: crunch */

    while (!finished && own_switches() == before)
        for (volatile int i = 0; i < 1000; i++)
            continue;
    return number + 1;
}

static void *rival(void *unused)
{
    while (!finished)
        crunch(0);
    return unused;
}

static void count_rounds(void)
{
    int rounds = 0;
    int copy = 0;

    while (!finished) {          /* line: while */
        rounds = crunch(rounds); /* line: call */
        copy++;                  /* line: add */
        CHECK(copy == rounds);   /* line: check */
    }
}

static void among_rivals(void)
{
    pthread_t rivals[RIVALS];

    for (int i = 0; i < RIVALS; i++)
        CHECK(!pthread_create(&rivals[i], NULL, rival, NULL));
    announce();
    count_rounds();
    for (int i = 0; i < RIVALS; i++)
        CHECK(!pthread_join(rivals[i], NULL));
}

static void *hog(void *unused)
{
    for (;;) {
        pthread_testcancel();
        look_here();
    }
    return unused;
}

static void beside_hog(void)
{
    pthread_t thread;

    CHECK(!pthread_create(&thread, NULL, hog, NULL));
    announce();
    while (!finished)
        crunch(0);
}

/*
 * It is the less urgent on the asker's CPU, so the asker is blocked whenever this one moves it.
 * Only one of the two can run at a time, which gives their switches one order.
 */
static void *answer_elsewhere(void *asker)
{
    for (int cpu = 1;; cpu ^= 1) {
        sem_wait(&asked);
        move(*(pthread_t *)asker, cpu);
        move(pthread_self(), cpu);
        sem_post(&answered);
    }
    return NULL;
}

static int ask(void)
{
    sem_post(&asked);
    return sem_wait(&answered); /* line: asking */
}

static void change_cpus(void)
{
    pthread_t self = pthread_self();
    int failures = 0;

    take_first_cpu();
    CHECK(!sem_init(&asked, 0, 0) && !sem_init(&answered, 0, 0));
    start("helper", 1, answer_elsewhere, &self);
    ask();                     /* line: first */
    failures += ask() + ask(); /* line: twice */
    failures += ask();         /* line: last */
    CHECK(!failures);          /* line: after */
}

static void *post_gate(void *gate)
{
    look_here();
    sem_post(gate);
    return NULL;
}

/* Fails if a wait times out or the clock jumps. The tests sit still for longer than its limit. */
static void watch_clock(void)
{
    take_first_cpu();
    CHECK(!sem_init(&answered, 0, 0));
    announce();
    for (long last = milliseconds(); !finished; last = milliseconds()) {
        struct timespec limit = {.tv_sec = (last + 1500) / 1000, (last + 1500) % 1000 * 1000000};
        pthread_t poster = start("poster", 1, post_gate, &answered);

        CHECK(!sem_clockwait(&answered, CLOCK_MONOTONIC, &limit)); /* line: wait */
        CHECK(!pthread_join(poster, NULL));                        /* line: join */
        usleep(10000);
        CHECK(milliseconds() - last < 1500);
    }
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    if (!strcmp(argv[1], "rivals"))
        among_rivals();
    else if (!strcmp(argv[1], "hog"))
        beside_hog();
    else if (!strcmp(argv[1], "migration"))
        change_cpus();
    else
        watch_clock();
    return 0;
}
