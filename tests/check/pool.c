/* pool use|twice|neither: misuses a block of one of Xilkernel's pools. */
#include "xmk.h"

#include <string.h>
#include <sys/bufmalloc.h>
#include <sys/init.h>

static const char *misuse;

static void *use_pool(void *unused)
{
    static long memory[8];
    membuf_t pool;

    bufcreate(&pool, memory, 4, 2 * sizeof(long));
    for (int round = 0; round < 2; round++) {
        volatile long *block = bufmalloc(pool, 0);

        block[1] = round;
        buffree(pool, (void *)block);
        if (!strcmp(misuse, "use"))
            block[1] = 0;
        if (!strcmp(misuse, "twice"))
            buffree(pool, (void *)block);
    }
    bufdestroy(pool);
    memset(memory, 0, sizeof memory);
    return unused;
}

int main(int argc, char **argv)
{
    misuse = argv[argc - 1];
    xilkernel_init();
    xmk_add_static_thread(use_pool, 0);
    xilkernel_start();
}
