/* Runs that end well. Each argument is a scene, and so a run; one with '=' sets a variable. */
#include "scene.h"

#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>

static sem_t items, ping, pong;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void *consume(void *unused)
{
    name_self("consumer");
    sem_wait(&items);
    smpk_mark("got it");
    pthread_mutex_lock(&lock);
    pthread_mutex_unlock(&lock);
    return unused;
}

static void hand_over(void)
{
    sem_init(&items, 0, 0);
    pthread_mutex_lock(&lock);

    pthread_t consumer = spawn(5, consume, NULL);
    sem_post(&items);
    pthread_mutex_unlock(&lock);
    pthread_join(consumer, NULL);
}

static void *await(void *semaphore)
{
    sem_wait(semaphore);
    return NULL;
}

static void on_irq(void *semaphore)
{
    smpk_mark("in the handler");
    sem_post(semaphore);
}

static void wakers(void)
{
    sem_t *unnamed = malloc(sizeof *unnamed);

    sem_init(unnamed, 0, 0);
    smpk_irq_attach(7, on_irq, unnamed);

    pthread_t thread = spawn(5, await, unnamed);
    smpk_irq_raise(7);
    pthread_join(thread, NULL);

    thread = spawn(5, await, unnamed);
    pthread_cancel(thread);
    pthread_join(thread, NULL);
    usleep(200000);
    free(unnamed);
}

static void *read_byte(void *fd)
{
    char byte;

    name_self("reader");
    if (read(*(int *)fd, &byte, 1) != 1)
        smpk_fail("read");
    return NULL;
}

static void host_call(void)
{
    int ends[2];

    if (pipe(ends))
        smpk_fail("pipe");

    pthread_t reader = spawn(5, read_byte, &ends[0]);
    if (write(ends[1], "x", 1) != 1)
        smpk_fail("write");
    pthread_join(reader, NULL);
    close(ends[0]);
    close(ends[1]);
}

static void *set_flag(void *flag)
{
    sched_yield();
    *(volatile int *)flag = 1;
    return NULL;
}

static void slices(void)
{
    volatile int flag = 0;
    pthread_t thread = spawn(0, set_flag, (void *)&flag);

    while (!flag)
        continue;
    pthread_join(thread, NULL);
}

static void *announce(void *name)
{
    if (name)
        name_self(name);
    smpk_mark(name);
    return NULL;
}

/* Each word of NAMES is a thread's, one after another in one slot. A last thread has none. */
static void names(void)
{
    for (char *name = strtok(getenv("NAMES"), " "); name; name = strtok(NULL, " "))
        pthread_join(spawn(0, announce, name), NULL);
    pthread_join(spawn(0, announce, NULL), NULL);
}

static void mark(void)
{
    smpk_mark(getenv("MARK"));
    if (chdir("/"))
        smpk_fail("chdir");
}

static void fill_disk(void)
{
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){20, 20});
}

static void pin_to(int cpu)
{
    cpu_set_t set = {{1UL << cpu}};

    sched_setaffinity(0, sizeof set, &set);
}

static void *hog(void *unused)
{
    pin_to(1);
    name_self("hog");
    sem_post(&pong);
    smpk_critical_enter(); /* so that no tick is recorded */
    for (;;)
        continue;
    return unused;
}

static void *answer(void *name)
{
    name_self(name);
    sem_wait(&ping);
    smpk_mark(name);
    sem_post(&pong);
    return NULL;
}

/* Far more events than are kept, and a thread that holds CPU 1 from before the first of those. */
static void long_run(void)
{
    char name[16];

    sem_init(&ping, 0, 0);
    sem_init(&pong, 0, 0);
    pin_to(0);
    spawn(0, hog, NULL);
    sem_wait(&pong);
    for (int i = 0; i < 30000; i++) {
        snprintf(name, sizeof name, "t%d", i);

        pthread_t thread = spawn(0, answer, name);
        sem_post(&ping);
        sem_wait(&pong);
        pthread_join(thread, NULL);
    }
}

static void *work(void *number)
{
    char name[16];

    snprintf(name, sizeof name, "worker %d", (int)(intptr_t)number);
    name_self(name);
    for (int round = 0; round < 3; round++) {
        for (clock_t until = clock() + 1500 + (intptr_t)number % 7 * 500; clock() < until;)
            continue;
        pthread_mutex_lock(&lock);
        printf("%s at %ld on CPU %u\n", name, (long)clock(), smpk_cpu_id());
        if (getenv("MARK"))
            smpk_mark(name);
        usleep(100);
        pthread_mutex_unlock(&lock);
    }
    return NULL;
}

static void *add_one(void *counter)
{
    int seen = *(int *)counter;

    sched_yield();
    *(int *)counter = seen + 1;
    return NULL;
}

/* It fails under some seeds only. */
static void race(void)
{
    int counter = 0;
    pthread_t other = spawn(0, add_one, &counter);

    add_one(&counter);
    pthread_join(other, NULL);
    if (counter != 2)
        smpk_fail("an update was lost");
}

static void crowd(void)
{
    const char *count = getenv("THREADS");
    intptr_t started = 0;
    pthread_t threads[200];

    for (; count && started < strtol(count, NULL, 10); started++)
        threads[started] = spawn(0, work, (void *)started);
    smpk_mark("all started");
    while (started)
        pthread_join(threads[--started], NULL);
}

int main(int argc, char **argv)
{
    static struct scene scenes[] = {SCENE(hand_over),
                                    SCENE(wakers),
                                    SCENE(slices),
                                    SCENE(names),
                                    SCENE(mark),
                                    SCENE(long_run),
                                    SCENE(crowd),
                                    SCENE(fill_disk),
                                    SCENE(race),
                                    SCENE(host_call),
                                    {0}};
    int result = SMPK_OK;

    for (int i = 1; i < argc && result == SMPK_OK; i++)
        result = strchr(argv[i], '=') ? putenv(argv[i]) : (int)run_scene(scenes, argv[i]);
    return result;
}
