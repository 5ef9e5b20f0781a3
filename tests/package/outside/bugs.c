/* Makes the mistake that its argument names, in a kernel thread that has been preempted. */
#include <limits.h>
#include <pthread.h>
#include <semaphore.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *way;
static volatile int eight = 8, sink, stop;
static sem_t holding, never;

static int is(const char *name)
{
    return strcmp(way, name) == 0;
}

static void jump_from_depth(jmp_buf target, int depth)
{
    char frame[100];

    memset(frame, depth, sizeof frame);
    if (depth == 0)
        longjmp(target, 1);
    jump_from_depth(target, depth - 1);
    sink = frame[eight] != 0;
}

static void use_stack(void)
{
    char wide[4000];

    memset(wide, 1, sizeof wide);
    sink = wide[eight] != 0;
}

/* NOLINTBEGIN(clang-analyzer-*): these are the bugs that the tools must find. */
static void *err(void *unused)
{
    char *block = malloc(8);
    char local[8] = "";
    char *on_stack = local;
    jmp_buf target;

    usleep(3000);
    if (is("heap"))
        block[eight] = 1;
    if (is("stack"))
        on_stack[eight] = 1;
    if (is("unset") && block[0])
        sink++;
    if (is("signed"))
        sink = INT_MAX - 1 + eight;
    if (is("longjmp") && !setjmp(target))
        jump_from_depth(target, 20);
    use_stack();
    if (!is("leak"))
        free(block);
    if (is("freed"))
        sink = block[0] != 0;
    return unused;
}
/* NOLINTEND(clang-analyzer-*) */

static void *spin(void *unused)
{
    while (!stop)
        continue;
    return unused;
}

/* A block that only a waiting thread's stack points to is no leak. */
static void *hold_block(void *unused)
{
    void *volatile block = malloc(64);

    sem_post(&holding);
    sem_wait(&never);
    free(block);
    return unused;
}

int main(int argc, char **argv)
{
    pthread_t spinner, thread;

    way = argv[argc - 1];
    sem_init(&holding, 0, 0);
    sem_init(&never, 0, 0);
    pthread_create(&thread, NULL, hold_block, NULL);
    sem_wait(&holding);
    pthread_create(&spinner, NULL, spin, NULL);
    pthread_create(&thread, NULL, err, NULL);
    pthread_join(thread, NULL);
    stop = 1;
    pthread_join(spinner, NULL);
    if (is("exit"))
        exit(0);
    return 0;
}
