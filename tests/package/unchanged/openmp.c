/* Prints the size of a team, its new kernel threads, and a sum. An argument adds a race. */
#define _GNU_SOURCE
#include <assert.h>
#include <stdio.h>
#include <unistd.h>

static int unguarded;

int main(int argc, char **argv)
{
    int team = 0, kernels = 0, sum = 0;

    (void)argv;
#pragma omp parallel
    {
#pragma omp critical
        team++;
#pragma omp atomic
        kernels += gettid() > 1 << 22;
#pragma omp for schedule(dynamic) reduction(+ : sum)
        for (int i = 1; i <= 20; i++)
            sum += i;
#pragma omp single
        for (int i = 0; i < 4; i++)
#pragma omp task
#pragma omp atomic
            sum += 1000;
        if (argc > 1)
            unguarded++; /* the race */
    }
    assert(argc == 1 || unguarded == team);
    return printf("%d %d %d\n", team, kernels, sum) < 0;
}
