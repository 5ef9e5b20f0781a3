/* What one operation costs among 4,000 threads or objects, over its cost among 400. */
#include <fcntl.h>
#include <mqueue.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <smpk/smpk.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { FEW = 400, MANY = 4000, OPERATIONS = 20000, ROUNDS = 5, BOSS = 50 };

#define MUST(call) ((call) ? smpk_fail("%s failed", #call) : (void)0)

static pthread_t threads[MANY];
static sem_t gate, answer;
static volatile bool stop;
static double began;

/* The host's clock, which also runs in seeded mode. */
static double now(void)
{
    struct timespec time;

    syscall(SYS_clock_gettime, CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static double cost_of(int operations)
{
    return (now() - began) / operations;
}

/* NOLINTNEXTLINE(bugprone-macro-parentheses): it declares its argument */
#define TIME_EACH(i, operations) for (int i = (began = now(), 0); (i) < (operations); (i)++)

static pthread_t start(int priority, unsigned long cpus, void *(*entry)(void *))
{
    pthread_attr_t attr;
    pthread_t thread;

    pthread_attr_init(&attr);
    pthread_attr_setinheritsched(&attr, PTHREAD_EXPLICIT_SCHED);
    pthread_attr_setschedpolicy(&attr, priority ? SCHED_FIFO : SCHED_OTHER);
    pthread_attr_setschedparam(&attr, &(struct sched_param){priority});
    pthread_attr_setaffinity_np(&attr, sizeof cpus, &cpus);
    MUST(pthread_create(&thread, &attr, entry, NULL));
    return thread;
}

static void *do_nothing(void *unused)
{
    return unused;
}

/* Returns once each has blocked. */
static void start_crowd(int count, void *(*entry)(void *))
{
    for (int i = 0; i < count; i++)
        threads[i] = start(1, 1, entry);
    pthread_join(start(0, 1, do_nothing), NULL);
}

static double after_joining(int count, double cost)
{
    stop = true;
    for (int i = 0; i < count; i++)
        sem_post(&gate);
    for (int i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    stop = false;
    sem_init(&gate, 0, 0);
    return cost;
}

static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;

static void *read_once(void *unused)
{
    pthread_rwlock_rdlock(&rwlock);
    pthread_rwlock_unlock(&rwlock);
    return unused;
}

static double admit_a_reader(int count)
{
    pthread_rwlock_wrlock(&rwlock);
    start_crowd(count, read_once);
    began = now();
    pthread_rwlock_unlock(&rwlock);
    return after_joining(count, cost_of(count));
}

static void *spin(void *unused)
{
    while (!stop)
        smpk_cpu_id();
    return unused;
}

static double yield_past_pinned_threads(int count)
{
    for (int i = 0; i < count; i++)
        threads[i] = start(BOSS + 1, 2, spin);
    TIME_EACH (i, OPERATIONS)
        sched_yield();
    return after_joining(count, cost_of(OPERATIONS));
}

static void *wait_once(void *unused)
{
    sem_wait(&gate);
    return unused;
}

static void *wait_often(void *unused)
{
    for (int i = 0; i < OPERATIONS; i++)
        sem_wait(&gate);
    return unused;
}

static double wait_ahead_of_others(int count)
{
    start_crowd(count, wait_once);

    pthread_t urgent = start(BOSS + 1, 1, wait_often);
    TIME_EACH (i, OPERATIONS)
        sem_post(&gate);

    double cost = cost_of(OPERATIONS);
    pthread_join(urgent, NULL);
    return after_joining(count, cost);
}

/* With the lowest slot free, the second of each pair must look past all the others. */
static double create_among_others(int count)
{
    pthread_t lowest = start(1, 1, do_nothing);

    start_crowd(count, wait_once);
    pthread_join(lowest, NULL);
    TIME_EACH (i, OPERATIONS / 2) {
        pthread_t first = start(1, 1, do_nothing), second = start(1, 1, do_nothing);

        pthread_join(first, NULL);
        pthread_join(second, NULL);
    }
    return after_joining(count, cost_of(OPERATIONS));
}

static double read_a_timer(int count)
{
    static timer_t timers[MANY];
    struct itimerspec setting;

    for (int i = 0; i < count; i++)
        MUST(timer_create(CLOCK_MONOTONIC, &(struct sigevent){.sigev_notify = SIGEV_NONE},
                          &timers[i]));
    TIME_EACH (i, OPERATIONS)
        timer_gettime(timers[i % count], &setting);

    double cost = cost_of(OPERATIONS);
    for (int i = 0; i < count; i++)
        timer_delete(timers[i]);
    return cost;
}

static double open_a_semaphore(int count)
{
    static char names[MANY][16];

    for (int i = 0; i < count; i++) {
        snprintf(names[i], sizeof *names, "/name%d", i);
        MUST(sem_close(sem_open(names[i], O_CREAT, 0, 0)));
    }
    TIME_EACH (i, OPERATIONS)
        sem_close(sem_open(names[i % count], 0));

    double cost = cost_of(OPERATIONS);
    for (int i = 0; i < count; i++)
        sem_unlink(names[i]);
    return cost;
}

static double send_into_a_long_queue(int count)
{
    mqd_t queue = mq_open("/queue", O_CREAT | O_RDWR, 0,
                          &(struct mq_attr){.mq_maxmsg = count, .mq_msgsize = 1});
    char byte = 0;

    for (int i = 1; i < count; i++)
        MUST(mq_send(queue, &byte, 1, i % 2));
    TIME_EACH (i, OPERATIONS) {
        mq_send(queue, &byte, 1, 1);
        mq_receive(queue, &byte, 1, NULL);
    }

    double cost = cost_of(OPERATIONS);
    mq_close(queue);
    mq_unlink("/queue");
    return cost;
}

/* A seed that ranks ready threads looks among them at each kernel call. */
static double call_beside_ready_threads(int count)
{
    for (int i = 0; i < count; i++)
        threads[i] = start(0, 1, wait_once);
    pthread_setschedparam(pthread_self(), SCHED_RR, &(struct sched_param){BOSS});
    TIME_EACH (i, OPERATIONS)
        sem_trywait(&answer);
    return after_joining(count, cost_of(OPERATIONS));
}

static struct measurement {
    double (*measure)(int count);
    int count;
    double cost;
} current;

static void *measure(void *unused)
{
    pthread_setschedparam(pthread_self(), SCHED_FIFO, &(struct sched_param){BOSS});
    pthread_setaffinity_np(pthread_self(), sizeof(long), &(unsigned long){1});
    sem_init(&gate, 0, 0);
    sem_init(&answer, 0, 0);
    current.cost = current.measure(current.count);
    return unused;
}

static double cost_among(int count, double (*what)(int), uint64_t seed)
{
    current = (struct measurement){what, count, 0};
    if (smpk_run(&(struct smpk_config){.cpus = 2, .seed = seed}, measure, NULL))
        exit(1);
    return current.cost;
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The median of some rounds; or if seeded, the worst of some seeds. */
static void print_growth(const char *name, double (*what)(int), bool seeded)
{
    enum { SEEDS = 15 };
    double ratios[SEEDS];
    int count = seeded ? SEEDS : ROUNDS;

    for (int i = 0; i < count; i++)
        ratios[i] =
            cost_among(MANY, what, seeded ? i + 1 : 0) / cost_among(FEW, what, seeded ? i + 1 : 0);
    qsort(ratios, count, sizeof *ratios, compare);
    printf("%-48s %.1f\n", name, ratios[seeded ? count - 1 : count / 2]);
}

int main(void)
{
    printf("The cost of one operation among %d, over its cost among %d\n", MANY, FEW);
    print_growth("Admitting a waiting reader", admit_a_reader, false);
    print_growth("Yielding past threads that are pinned elsewhere", yield_past_pinned_threads,
                 false);
    print_growth("Waiting ahead of less urgent waiters", wait_ahead_of_others, false);
    print_growth("Creating a thread", create_among_others, false);
    print_growth("Reading a timer", read_a_timer, false);
    print_growth("Opening a named semaphore", open_a_semaphore, false);
    print_growth("Sending into a long queue", send_into_a_long_queue, false);
    print_growth("A seeded call beside ready threads", call_beside_ready_threads, true);
}
