/* Runs that end badly, while other CPUs go on making events. Each marks its last words first. */
#include "scene.h"

#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>

enum { HANDLED = 42 };

static pthread_mutex_t left = PTHREAD_MUTEX_INITIALIZER, right = PTHREAD_MUTEX_INITIALIZER;
static sem_t never, started;
static int *volatile nowhere;
static void *volatile kept;

/* Too little to push the last words out of the trace, however slow the ending. */
static void *chatter(void *unused)
{
    sem_post(&started);
    for (int i = 0; i < 3000; i++) {
        usleep(20);
        smpk_mark("chatter");
    }
    return unused;
}

static void last_words(void)
{
    sem_init(&started, 0, 0);
    for (int i = 0; i < 3; i++) {
        spawn(0, chatter, NULL);
        sem_wait(&started);
    }
    smpk_mark("last words");
}

static void deadlock(void)
{
    sem_init(&never, 0, 0);
    smpk_mark("last words");
    sem_wait(&never);
}

static void *lock_both(void *unused)
{
    pthread_mutex_lock(&right);
    pthread_mutex_lock(&left);
    return unused;
}

static void cycle(void)
{
    pthread_mutex_lock(&left);
    spawn(5, lock_both, NULL);
    smpk_mark("last words");
    pthread_mutex_lock(&right);
}

static void timeout(void)
{
    smpk_mark("last words");
    sleep(1000);
}

static void failure(void)
{
    last_words();
    smpk_fail("as planned");
}

static void *call_exit(void *unused)
{
    (void)unused;
    last_words();
    exit(HANDLED);
}

static void exits(void)
{
    pthread_join(spawn(0, call_exit, NULL), NULL);
}

static __attribute__((noinline)) int descend(volatile const char *above)
{
    volatile char frame[256] = {*above};

    return frame[0] ? descend(frame) + frame[1] : 0;
}

static void overflow(void)
{
    last_words();
    descend("x");
}

static __attribute__((no_sanitize("undefined"))) void crash(void)
{
    last_words();
    *nowhere = 1;
}

static void aborts(void)
{
    last_words();
    abort();
}

/* The block is too large for glibc's per-thread cache, so the abort comes with the arena locked. */
static void crash_in_malloc(void)
{
    last_words();
    kept = malloc(4096);

    void *fence = malloc(4096);
    free(kept);
    free(kept); /* NOLINT(clang-analyzer-unix.Malloc) */
    free(fence);
}

static void crash_in_stdio(void)
{
    kept = (void *)8;
    last_words();
    fprintf(stderr, "[%s]", (const char *)kept);
}

/* The text is read with the hardware mutex held, and an event half made. */
static void crash_in_kernel(void)
{
    last_words();
    smpk_mark((const char *)8);
}

static void leave(int number)
{
    (void)number;
    _exit(HANDLED);
}

static void handler_exits(void)
{
    signal(SIGSEGV, leave);
    crash();
}

static void handler_resets(void)
{
    struct sigaction once = {.sa_handler = (void (*)(int))srand, .sa_flags = SA_RESETHAND}, seen;

    sigaction(SIGSEGV, &once, NULL);
    sigaction(SIGSEGV, NULL, &seen);
    if (seen.sa_handler != once.sa_handler || (seen.sa_flags & SA_SIGINFO))
        smpk_fail("tracing changed the handler");
    crash();
}

static void handler_removed(void)
{
    signal(SIGSEGV, SIG_DFL);
    last_words();
    raise(SIGSEGV);
}

static void open_page(int number, siginfo_t *info, void *context)
{
    (void)number, (void)context;
    mprotect(info->si_addr, 1, PROT_WRITE);
}

static void handler_recovers(void)
{
    nowhere = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    sigaction(SIGSEGV, &(struct sigaction){.sa_sigaction = open_page, .sa_flags = SA_SIGINFO},
              NULL);
    crash();
    smpk_mark("survived");
}

static __attribute__((no_sanitize("undefined"))) void bad_access(void)
{
    kept = malloc(8);
    last_words();
    ((volatile char *)kept)[8] = 1;
}

static void bad_sum(void)
{
    volatile int most = __INT_MAX__;

    last_words();
    most += 1;
}

static void child_exits(void)
{
    const char *trace = getenv("SMPK_TRACE");
    pid_t child = fork();

    if (!child)
        exit(0);
    waitpid(child, NULL, 0);
    if (!trace || !access(trace, F_OK))
        smpk_fail("the child wrote the trace");
    smpk_mark("last words");
}

int main(int argc, char **argv)
{
    static struct scene scenes[] = {
        SCENE(deadlock),
        SCENE(cycle),
        SCENE(timeout),
        SCENE(failure),
        SCENE(exits),
        SCENE(overflow),
        SCENE(crash),
        SCENE(aborts),
        SCENE(crash_in_malloc),
        SCENE(crash_in_stdio),
        SCENE(crash_in_kernel),
        SCENE(handler_exits),
        SCENE(handler_resets),
        SCENE(handler_recovers),
        SCENE(bad_access),
        SCENE(bad_sum),
        SCENE(handler_removed),
        SCENE(child_exits),
        {0},
    };
    struct sigaction after;

    if (getenv("HANDLER_FIRST"))
        signal(SIGSEGV, leave);

    enum smpk_result result = run_scene(scenes, argc > 1 ? argv[1] : "");
    sigaction(SIGSEGV, NULL, &after);
    return nowhere && after.sa_sigaction != open_page ? EXIT_FAILURE : (int)result;
}
