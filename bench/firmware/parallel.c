/* Three programs, each a fixed amount of work shared by one thread a core. The input picks one. */
#include "mark.h"

#include <pthread.h>
#include <smpk/smpk.h>
#include <unistd.h>

enum { CORES = SMPK_NUM_CPUS };

/* Compute-bound: counts primes by trial division, all in registers. */

enum { LIMIT = 50000, PRIMES_BELOW_LIMIT = 5133 };

static void *count_primes(void *part)
{
    uintptr_t count = part == 0; /* the even one */

    for (uint32_t n = 3 + 2 * (uintptr_t)part; n < LIMIT; n += 2 * CORES) {
        uint32_t divisor = 3;

        while (divisor * divisor <= n && n % divisor)
            divisor += 2;
        count += divisor * divisor > n;
    }
    return (void *)count;
}

/* Memory-bound: adds one array to another, over and over. */

enum { WORDS = 16384, PASSES = 64, SLICE = WORDS / CORES };
#define SUM_OF_ARRAY ((uint32_t)((uint64_t)PASSES * WORDS * (WORDS - 1) / 2))

static volatile uint32_t addends[WORDS], sums[WORDS];

static void *add_arrays(void *part)
{
    uint32_t first = (uintptr_t)part * SLICE;
    uintptr_t total = 0;

    for (uint32_t i = first; i < first + SLICE; i++)
        addends[i] = i;
    for (int pass = 0; pass < PASSES; pass++) {
        volatile uint32_t *from = &addends[first], *to = &sums[first];

#pragma GCC unroll 8
        for (int i = 0; i < SLICE; i++)
            to[i] += from[i];
    }
    for (uint32_t i = first; i < first + SLICE; i++)
        total += sums[i];
    return (void *)total;
}

/* Lock-bound: draws tickets from a counter under a mutex, with a little work after each. */

enum { TICKETS = 16000, WORK = 100, SUM_OF_TICKETS = TICKETS * (TICKETS - 1) / 2 };

static void *draw_tickets(void *part)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    static uint32_t next;
    uintptr_t total = 0;

    (void)part;
    for (int i = 0; i < TICKETS / CORES; i++) {
        pthread_mutex_lock(&mutex);
        total += next++;
        pthread_mutex_unlock(&mutex);
        for (int step = 0; step < WORK; step++)
            __asm__ volatile("");
    }
    return (void *)total;
}

static void run(void *(*work)(void *), uint32_t expected)
{
    pthread_t threads[CORES];
    uint32_t total = 0;

    BEGIN(0);
    for (uintptr_t part = 0; part < CORES; part++)
        if (pthread_create(&threads[part], NULL, work, (void *)part))
            smpk_fail("no thread");
    for (int part = 0; part < CORES; part++) {
        void *result;

        pthread_join(threads[part], &result);
        total += (uintptr_t)result;
    }
    END(0);
    if (total != expected)
        smpk_fail("the result is %lu, not %lu", (unsigned long)total, (unsigned long)expected);
}

int main(void)
{
    char choice = 0;

    read(STDIN_FILENO, &choice, 1);
    if (choice == 'c')
        run(count_primes, PRIMES_BELOW_LIMIT);
    else if (choice == 'm')
        run(add_arrays, SUM_OF_ARRAY);
    else
        run(draw_tickets, SUM_OF_TICKETS);
    return 0;
}
