/*
 * Usage: soak HANDOVERS RUNS. One long run of mixed work with every result checked, then many short
 * ones that end in the middle of it. Prints the context switches made, and fails if anything grew.
 */
#include <dirent.h>
#include <errno.h>
#include <smpk/smpk.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) ((condition) ? (void)0 : smpk_fail("line %d: %s", __LINE__, #condition))

enum { RING = 24, TOKENS = 6 };

static smpk_sem_t ring[RING];
static smpk_pthread_mutex_t mutex = SMPK_PTHREAD_MUTEX_INITIALIZER;
static long laps, counted;
static atomic_long switches;
static _Thread_local long own;

static void *twice(void *number)
{
    CHECK(own == 0);
    return (void *)((intptr_t)number * 2);
}

static void do_other_work(long self, long lap)
{
    smpk_pthread_t child;
    void *result;
    char *text = malloc(64 + (size_t)lap % 3000);

    snprintf(text, 64, "%.1f", (double)lap);
    CHECK(smpk_pthread_create(&child, NULL, twice, (void *)self) == 0);
    CHECK(smpk_pthread_join(child, &result) == 0 && result == (void *)(self * 2));
    CHECK(strtol(text, NULL, 10) == lap);
    free(text);
}

/* A deadline so near that it races the post. */
static void take_token(smpk_sem_t *sem, bool timed)
{
    struct timespec until;

    if (timed && smpk_clock_gettime(CLOCK_MONOTONIC, &until) == 0) {
        until.tv_nsec = until.tv_nsec < 999950000 ? until.tv_nsec + 50000 : until.tv_nsec;
        if (smpk_sem_clockwait(sem, CLOCK_MONOTONIC, &until) == 0)
            return;
        CHECK(errno == ETIMEDOUT);
    }
    CHECK(smpk_sem_wait(sem) == 0);
}

static void *pass_tokens(void *number)
{
    long self = (intptr_t)number;
    struct smpk_thread_usage usage;

    own = self + 1;
    for (long lap = 0; lap != laps; lap++) {
        take_token(&ring[self], lap % 16 == 0);
        errno = (int)self;
        CHECK(smpk_pthread_mutex_lock(&mutex) == 0);
        counted++;
        CHECK(smpk_pthread_mutex_unlock(&mutex) == 0);
        CHECK(smpk_sem_post(&ring[(self + 1) % RING]) == 0);
        smpk_sched_yield();
        CHECK(errno == self && own == self + 1);
        if (laps > 0 && lap % 256 == self)
            do_other_work(self, lap);
    }
    CHECK(smpk_get_thread_usage(smpk_pthread_self(), &usage) == 0);
    switches += (long)usage.switches;
    return NULL;
}

static void *run_ring(void *unused)
{
    smpk_pthread_t threads[RING];
    int tokens = 0;

    counted = 0;
    for (intptr_t i = 0; i < RING; i++)
        CHECK(smpk_sem_init(&ring[i], 0, i % (RING / TOKENS) == 0) == 0);
    for (intptr_t i = 0; i < (laps < 0 ? 3 : RING); i++)
        CHECK(smpk_pthread_create(&threads[i], NULL, pass_tokens, (void *)i) == 0);
    if (laps < 0) {
        smpk_sched_yield();
        return unused;
    }
    for (int i = 0; i < RING; i++)
        CHECK(smpk_pthread_join(threads[i], NULL) == 0);
    for (int i = 0, value; i < RING && smpk_sem_getvalue(&ring[i], &value) == 0; i++)
        tokens += value;
    CHECK(counted == laps * RING && tokens == TOKENS);
    return unused;
}

static long count_descriptors(void)
{
    DIR *folder = opendir("/proc/self/fd");
    long count = 0;

    while (readdir(folder))
        count++;
    closedir(folder);
    return count;
}

static long resident_pages(void)
{
    FILE *file = fopen("/proc/self/statm", "r");
    char line[100];
    long pages = fgets(line, sizeof line, file) ? strtol(strchr(line, ' '), NULL, 10) : 0;

    fclose(file);
    return pages;
}

static void run(long lap_count, long times)
{
    laps = lap_count;
    for (long i = 0; i < times; i++)
        if (smpk_run(NULL, run_ring, NULL) != SMPK_OK)
            exit(1);
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fprintf(stderr, "Usage: %s HANDOVERS RUNS\n", argv[0]);
        return 2;
    }
    run(256, 1);
    run(-1, 10);

    long descriptors = count_descriptors(), pages = resident_pages();
    run(strtol(argv[1], NULL, 10) / RING, 1);
    run(-1, strtol(argv[2], NULL, 10));

    /* A megabyte allows for malloc's caches. */
    pages = resident_pages() - pages;
    if (count_descriptors() != descriptors || pages > 256) {
        fprintf(stderr, "grew by %ld descriptors and %ld pages\n",
                count_descriptors() - descriptors, pages);
        return 1;
    }
    printf("%ld\n", (long)switches);
    return 0;
}
