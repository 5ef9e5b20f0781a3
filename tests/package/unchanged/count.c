/* Says whose threads it has. Given an argument, it also runs the library's race. */
#include "counter.h"

#include <assert.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    (void)argv;
    assert(argc == 1 || count_in_threads() == 2);
    return puts(whose_threads()) < 0;
}
