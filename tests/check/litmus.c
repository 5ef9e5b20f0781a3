/*
 * litmus SHAPE ORDER SEEDS: prints each outcome that those seeds give, a digit for each register.
 * ORDER is r (relaxed), a (release and acquire) or s (sequentially consistent), or A or S for
 * relaxed accesses with such fences between them.
 */
#include <pthread.h>
#include <smpk/smpk.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_THREADS = 4 };

/* A thread is two steps: "x1" stores 1 to x, "x?" loads it, and "--" is nothing. */
static const struct shape {
    const char *name, *threads[MOST_THREADS];
} shapes[] = {
    {"SB", {"x1y?", "y1x?"}},
    {"MP", {"x1y1", "y?x?"}},
    {"LB", {"x?y1", "y?x1"}},
    {"CoRR", {"x1x2", "x?x?"}},
    {"2+2W", {"x1y2", "y1x2"}},
    {"WRC", {"x1--", "x?y1", "y?x?"}},
    {"IRIW", {"x1--", "y1--", "x?y?", "y?x?"}},
};

static const struct shape *shape;
static char order;
static atomic_int memory[2];
static char registers[MOST_THREADS][3], outcome[2 * MOST_THREADS + 1];

static void take_step(const char *step, char *loaded)
{
    atomic_int *word = &memory[step[0] - 'x'];
    int plain = order == 's' ? memory_order_seq_cst : memory_order_relaxed;

    if (step[1] == '?')
        loaded[strlen(loaded)] =
            (char)('0' + atomic_load_explicit(word, order == 'a' ? memory_order_acquire : plain));
    else
        atomic_store_explicit(word, step[1] - '0', order == 'a' ? memory_order_release : plain);
}

static void *run_thread(void *number)
{
    const char *steps = shape->threads[(size_t)number];

    take_step(steps, registers[(size_t)number]);
    if (order == 'A' || order == 'S')
        atomic_thread_fence(order == 'A' ? memory_order_acq_rel : memory_order_seq_cst);
    if (steps[2] != '-')
        take_step(steps + 2, registers[(size_t)number]);
    return NULL;
}

static void *run_shape(void *unused)
{
    pthread_t threads[MOST_THREADS];
    size_t count = 0;

    memset(registers, 0, sizeof registers);
    memory[0] = memory[1] = 0;
    for (; count < MOST_THREADS && shape->threads[count]; count++)
        pthread_create(&threads[count], NULL, run_thread, (void *)count);
    while (count)
        pthread_join(threads[--count], NULL);
    snprintf(outcome, sizeof outcome, "%.2s%.2s%.2s%.2s", registers[0], registers[1], registers[2],
             registers[3]);
    if (!*outcome)
        snprintf(outcome, sizeof outcome, "%c%c", '0' + memory[0], '0' + memory[1]);
    return unused;
}

int main(int argc, char **argv)
{
    if (argc != 4)
        return 2;
    for (shape = shapes; strcmp(shape->name, argv[1]) != 0;)
        shape++;
    order = argv[2][0];
    for (uint64_t seed = strtoul(argv[3], NULL, 10); seed; seed--) {
        if (smpk_run(&(struct smpk_config){.seed = seed, .check = "weak"}, run_shape, NULL))
            return 1;
        puts(outcome);
    }
    return 0;
}
