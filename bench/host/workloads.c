/*
 * Plain POSIX, built once against glibc and once against smpkernel.
 * Usage: workloads NAME [THREADS]. Prints nanoseconds for one operation, or KiB for "memory".
 */
#include <fcntl.h>
#include <mqueue.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CHECK(condition) ((condition) ? (void)0 : (perror(#condition), exit(1)))

enum { MOST_THREADS = 2000, WORKERS = 8, MESSAGE_SIZE = 16 };

static pthread_t threads[MOST_THREADS];
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static sem_t ping, pong, parked, release;
static long rounds, thread_count;

static double now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

static void start(long count, void *(*entry)(void *))
{
    for (long i = 0; i < count; i++)
        CHECK(!pthread_create(&threads[i], NULL, entry, (void *)i));
}

static void join(long count)
{
    for (long i = 0; i < count; i++)
        CHECK(!pthread_join(threads[i], NULL));
}

/* The time for each round of `mine`, run beside `count` threads. */
static double time_beside(long count, void *(*theirs)(void *), void (*mine)(void))
{
    double began = now();

    start(count, theirs);
    for (long i = 0; mine && i < rounds; i++)
        mine();
    join(count);
    return (now() - began) / (double)rounds;
}

static void *answer_semaphore(void *unused)
{
    for (long i = 0; i < rounds; i++)
        CHECK(!sem_wait(&ping) && !sem_post(&pong));
    return unused;
}

static void ask_semaphore(void)
{
    CHECK(!sem_post(&ping) && !sem_wait(&pong));
}

static double semaphore(void)
{
    return time_beside(1, answer_semaphore, ask_semaphore);
}

static bool turn;

static void take_turn(bool mine)
{
    pthread_mutex_lock(&mutex);
    while (turn != mine)
        pthread_cond_wait(&changed, &mutex);
    turn = !mine;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&mutex);
}

static void *answer_condition(void *unused)
{
    for (long i = 0; i < rounds; i++)
        take_turn(true);
    return unused;
}

static void ask_condition(void)
{
    take_turn(false);
}

static double condition(void)
{
    return time_beside(1, answer_condition, ask_condition);
}

static mqd_t mq;

static void *receive_all(void *unused)
{
    char message[MESSAGE_SIZE];

    for (long i = 0; i < rounds; i++)
        CHECK(mq_receive(mq, message, sizeof message, NULL) == sizeof message);
    return unused;
}

static void send_one(void)
{
    CHECK(!mq_send(mq, "sixteen bytes...", MESSAGE_SIZE, 0));
}

static double queue(void)
{
    struct mq_attr attr = {.mq_maxmsg = 8, .mq_msgsize = MESSAGE_SIZE};
    char name[40];

    snprintf(name, sizeof name, "/smpk-bench-%d", (int)getpid());
    mq = mq_open(name, O_CREAT | O_EXCL | O_RDWR, 0600, &attr);
    CHECK(mq != -1 && !mq_unlink(name));
    return time_beside(1, receive_all, send_one);
}

static void *nothing(void *unused)
{
    return unused;
}

static void create_one(void)
{
    start(1, nothing);
    join(1);
}

static double create(void)
{
    return time_beside(0, NULL, create_one);
}

static void create_ten(void)
{
    start(10, nothing);
    join(10);
}

static double ten_threads(void)
{
    return time_beside(0, NULL, create_ten);
}

static long counter;

static void *count_locked(void *unused)
{
    for (long i = 0; i < rounds; i++) {
        pthread_mutex_lock(&mutex);
        counter++;
        pthread_mutex_unlock(&mutex);
    }
    return unused;
}

static double uncontended(void)
{
    return time_beside(1, count_locked, NULL);
}

static double contended(void)
{
    double each = time_beside(WORKERS, count_locked, NULL) / WORKERS;

    CHECK(counter == WORKERS * rounds);
    return each;
}

static void *crunch(void *seed)
{
    uint64_t x = (uintptr_t)seed + 1;

    for (long i = 0; i < rounds; i++)
        x = (x ^ x >> 29) * 0x9E3779B97F4A7C15U;
    return (void *)x;
}

static double compute(void)
{
    return time_beside(WORKERS, crunch, NULL);
}

/* In an hour, and a little later each time, as real timeouts are. */
static void wait_with_timeout(sem_t *sem)
{
    struct timespec until;

    clock_gettime(CLOCK_MONOTONIC, &until);
    until.tv_sec += 3600;
    CHECK(!sem_clockwait(sem, CLOCK_MONOTONIC, &until));
}

static void *park(void *unused)
{
    CHECK(!sem_post(&parked));
    wait_with_timeout(&release);
    return unused;
}

static void park_threads(void)
{
    for (long i = 0; i < thread_count; i++)
        CHECK(!pthread_create(&(pthread_t){0}, NULL, park, NULL) && !sem_wait(&parked));
}

static double wake_up(void)
{
    park_threads();
    return semaphore();
}

static void ask_with_timeout(void)
{
    CHECK(!sem_post(&ping));
    wait_with_timeout(&pong);
}

static double timed_wait(void)
{
    park_threads();
    return time_beside(1, answer_semaphore, ask_with_timeout);
}

static void *yield_often(void *unused)
{
    park(NULL);
    for (long i = 0; i < rounds / thread_count; i++)
        sched_yield();
    CHECK(!sem_post(&parked));
    return unused;
}

/* Every thread is ready, and they go round. */
static double yield(void)
{
    start(thread_count, yield_often);
    for (long i = 0; i < thread_count; i++)
        CHECK(!sem_wait(&parked));

    double began = now();
    for (long i = 0; i < thread_count; i++)
        CHECK(!sem_post(&release));
    for (long i = 0; i < thread_count; i++)
        CHECK(!sem_wait(&parked));
    return (now() - began) / (double)rounds;
}

static double resident_kib(void)
{
    FILE *file = fopen("/proc/self/statm", "r");
    char line[100];

    CHECK(file && fgets(line, sizeof line, file) && !fclose(file));
    return strtod(strchr(line, ' '), NULL) * (double)sysconf(_SC_PAGESIZE) / 1024;
}

static double memory(void)
{
    double before = resident_kib();

    park_threads();
    return (resident_kib() - before) / (double)thread_count;
}

static const struct {
    const char *name;
    double (*measure)(void);
    long rounds;
} workloads[] = {
    {"semaphore", semaphore, 20000},   {"condition", condition, 20000},
    {"queue", queue, 50000},           {"create", create, 4000},
    {"ten_threads", ten_threads, 200}, {"uncontended", uncontended, 10000000},
    {"contended", contended, 500000},  {"compute", compute, 50000000},
    {"wake_up", wake_up, 50000},       {"timed_wait", timed_wait, 50000},
    {"yield", yield, 200000},          {"memory", memory, 1},
};

int main(int argc, char **argv)
{
    CHECK(!sem_init(&ping, 0, 0) && !sem_init(&pong, 0, 0));
    CHECK(!sem_init(&parked, 0, 0) && !sem_init(&release, 0, 0));
    thread_count = argc > 2 ? strtol(argv[2], NULL, 10) : 1;
    for (size_t i = 0; argc > 1 && i < sizeof workloads / sizeof *workloads; i++) {
        if (!strcmp(argv[1], workloads[i].name) && thread_count > 0 &&
            thread_count <= MOST_THREADS) {
            rounds = workloads[i].rounds;
            printf("%f\n", workloads[i].measure());
            return 0;
        }
    }
    fprintf(stderr, "Usage: %s WORKLOAD [THREADS, 1 to %d]\n", argv[0], MOST_THREADS);
    return 2;
}
