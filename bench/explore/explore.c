/* Schedules a second for a small test, as ratios to what this process can fork and wait for. */
#include <pthread.h>
#include <sched.h>
#include <smpk/smpk.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ROUNDS = 9, FORKS = 300, IN_PROCESS_SCHEDULES = 10 * FORKS };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int counter;

static void *increment(void *unused)
{
    pthread_mutex_lock(&lock);
    counter++;
    pthread_mutex_unlock(&lock);
    return unused;
}

static void *small_test(void *unused)
{
    pthread_t threads[2];

    counter = 0;
    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, increment, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    if (counter != 2)
        smpk_fail("the counter is %d", counter);
    return unused;
}

static void fork_and_wait(int count)
{
    while (count--) {
        pid_t child = fork();

        if (child == 0)
            _exit(0);
        if (child < 0 || waitpid(child, NULL, 0) != child)
            exit(1);
    }
}

static void explore_isolated(int count)
{
    if (smpk_explore(NULL, (uint64_t)count, small_test, NULL, NULL) != SMPK_OK)
        exit(1);
}

static void explore_in_process(int count)
{
    struct smpk_config config = {.in_process = true};

    if (smpk_explore(&config, (uint64_t)count, small_test, NULL, NULL) != SMPK_OK)
        exit(1);
}

static double seconds_of(struct timeval time)
{
    return (double)time.tv_sec + (double)time.tv_usec / 1e6;
}

static double wall_time(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* Of this process and all its descendants. Unlike wall time, other load on the host barely adds. */
static double cpu_time(void)
{
    struct rusage own, children;

    getrusage(RUSAGE_SELF, &own);
    getrusage(RUSAGE_CHILDREN, &children);
    return seconds_of(own.ru_utime) + seconds_of(own.ru_stime) + seconds_of(children.ru_utime) +
           seconds_of(children.ru_stime);
}

struct way {
    const char *name;
    void (*run)(int count);
    int count, cores;
    double wall_rates[ROUNDS], cpu_rates[ROUNDS];
};

static void measure(struct way *way, int round)
{
    double wall = wall_time(), cpu = cpu_time();

    way->run(way->count * way->cores);
    way->wall_rates[round] = way->count / (wall_time() - wall);
    way->cpu_rates[round] = way->count * way->cores / (cpu_time() - cpu);
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double rates[ROUNDS])
{
    qsort(rates, ROUNDS, sizeof *rates, compare);
    return rates[ROUNDS / 2];
}

/* nproc's answer: under the plain POSIX names, sched_getaffinity is the kernel's. */
static int host_cores(void)
{
    cpu_set_t cores = {0};

    syscall(SYS_sched_getaffinity, 0, sizeof cores, &cores);
    return CPU_COUNT(&cores);
}

int main(void)
{
    struct way ways[] = {
        {"fork and wait", fork_and_wait, FORKS, .cores = 1},
        {"isolated", explore_isolated, FORKS, .cores = host_cores()},
        {"in process", explore_in_process, IN_PROCESS_SCHEDULES, .cores = 1},
    };
    struct way *end = ways + sizeof ways / sizeof *ways;

    for (int round = 0; round < ROUNDS; round++)
        for (struct way *way = ways; way < end; way++)
            measure(way, round);

    printf("%-14s %5s %22s %22s\n", "", "cores", "a second, each core", "a second of CPU time");
    for (struct way *way = ways; way < end; way++) {
        double wall = median(way->wall_rates), cpu = median(way->cpu_rates);

        printf("%-14s %5d %13.0f %7.2fx %13.0f %7.2fx\n", way->name, way->cores, wall,
               wall / median(ways->wall_rates), cpu, cpu / median(ways->cpu_rates));
    }
    return 0;
}
