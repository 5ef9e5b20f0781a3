/* Stops at look_here while a thread is blocked on a pipe, and then checks that it carries on. */
#include "subject.h"

#include <unistd.h>

static void *read_byte(void *fd)
{
    char byte = 0;

    CHECK(read(*(int *)fd, &byte, 1) == 1 && byte == 'x');
    return NULL;
}

int main(void)
{
    int ends[2];

    take_first_cpu();
    CHECK(!pipe(ends));

    pthread_t reader = start("reader", 10, read_byte, &ends[0]);
    look_here();
    CHECK(write(ends[1], "x", 1) == 1 && !pthread_join(reader, NULL));
    return 0;
}
