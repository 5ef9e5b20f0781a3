/*
 * Usage: host_costs run|thread_pointer. Prints the nanoseconds that an empty smpk_run takes, or
 * that this host takes to change the thread pointer, which every context switch must do once.
 */
#include "hal_posix/arch/arch.h"

#include <smpk/smpk.h>
#include <stdio.h>
#include <string.h>

static void *nothing(void *unused)
{
    return unused;
}

int main(int argc, char **argv)
{
    bool runs = argc > 1 && !strcmp(argv[1], "run");
    bool directly = arch_can_write_thread_pointer();
    int rounds = runs ? 200 : 100000;
    struct timespec began, ended;

    clock_gettime(CLOCK_MONOTONIC, &began);
    for (int i = 0; i < rounds; i++) {
        if (!runs)
            arch_set_thread_pointer(arch_thread_pointer(), directly);
        else if (smpk_run(NULL, nothing, NULL) != SMPK_OK)
            return 1;
    }
    clock_gettime(CLOCK_MONOTONIC, &ended);
    printf("%f\n",
           ((double)(ended.tv_sec - began.tv_sec) * 1e9 + (double)(ended.tv_nsec - began.tv_nsec)) /
               rounds);
    return 0;
}
