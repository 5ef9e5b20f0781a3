/* scenes NAME: programs whose output and endings the Python tests look at. */
#undef NDEBUG

#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <smpk/smpk.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static volatile int turn, counter;

static void run_threads(int count, void *(*entry)(void *))
{
    pthread_t threads[count];

    for (intptr_t i = 0; i < count; i++)
        pthread_create(&threads[i], NULL, entry, (void *)i);
    for (int i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
}

static void print_place(const char *who, long number)
{
    struct timespec now, used;

    clock_gettime(CLOCK_REALTIME, &now);
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    printf("%s %ld on %u at %ld.%09ld after %ld: %d\n", who, number, smpk_cpu_id(), now.tv_sec,
           now.tv_nsec, used.tv_nsec, counter);
}

static void on_interrupt(void *unused)
{
    (void)unused;
    print_place("handler", 0);
    smpk_irq_raise_after(0, 700000);
}

static void *chatter(void *number)
{
    for (int round = 0; round < 5; round++) {
        for (int i = 0; i < 2000; i++)
            counter++;
        pthread_mutex_lock(&lock);
        print_place("thread", (intptr_t)number);
        pthread_mutex_unlock(&lock);
        usleep(300);
    }
    return NULL;
}

static void *count_aloud(void *number)
{
    for (int i = 0; i < 10; i++)
        printf("%d on %u\n", (int)(intptr_t)number, smpk_cpu_id());
    return NULL;
}

/* First with no clock, under which the rules for pausing differ. */
static void chat(void)
{
    run_threads(6, count_aloud);
    smpk_irq_attach(0, on_interrupt, NULL);
    smpk_irq_raise_after(0, 100000);
    run_threads(6, chatter);
}

static void *spin_for_turns(void *number)
{
    for (int round = 0; round < 20; round++) {
        while (turn != (intptr_t)number)
            continue;
        turn = !turn;
    }
    return NULL;
}

static void spin(void)
{
    run_threads(2, spin_for_turns);
    puts("done");
}

static void *add_without_lock(void *number)
{
    pthread_setname_np(pthread_self(), number ? "two\n\033[m" : "one");

    int seen = counter;
    sched_getcpu(); /* the window */
    counter = seen + 1;
    return NULL;
}

static bool loses_update(void)
{
    run_threads(2, add_without_lock);
    printf("counted %d", counter);
    return counter != 2;
}

static void check_at_exit(void)
{
    assert(counter == 2);
}

static void *overflow(void *depth)
{
    volatile char frame[1024] = {1};

    return frame[0] ? (char *)overflow((char *)depth + 1) + frame[1] : NULL;
}

static void fail(const char *how)
{
    if (!strcmp(how, "assert"))
        assert(counter == 2);
    if (!strcmp(how, "fail"))
        smpk_fail("lost %d", 2 - counter);
    if (!strcmp(how, "exit"))
        exit(4);
    if (!strcmp(how, "_exit"))
        _exit(5);
    if (!strcmp(how, "atexit"))
        atexit(check_at_exit);
    if (!strcmp(how, "kill"))
        raise(SIGKILL);
    if (!strcmp(how, "overflow"))
        overflow(NULL);
    while (!strcmp(how, "deadlock"))
        pthread_mutex_lock(&lock);
    while (!strcmp(how, "timeout"))
        sleep(1);
}

/* Stays in flockfile across a wait, so that the other thread blocks inside the C library. */
static void *print_under_lock(void *number)
{
    flockfile(stdout);
    usleep(100);
    printf("%d\n", (int)(intptr_t)number);
    funlockfile(stdout);
    return NULL;
}

int main(int argc, char **argv)
{
    const char *scene = argc > 1 ? argv[1] : "";
    char word[16];

    if (!strcmp(scene, "chat")) {
        chat();
    } else if (!strcmp(scene, "spin")) {
        spin();
    } else if (!strcmp(scene, "host_lock")) {
        run_threads(2, print_under_lock);
    } else if (!strcmp(scene, "hang") && argc > 2) {
        dprintf((int)strtol(argv[2], NULL, 10), "%d\n", getpid());
        pause();
    } else if (!strcmp(scene, "echo")) {
        return !fgets(word, sizeof word, stdin) || fputs(word, stdout) < 0;
    } else if (loses_update()) {
        fail(scene);
        return strcmp(scene, "return") ? 0 : 3;
    }
    return 0;
}
