/* As count.c, but it opens the library that its first argument names. */
#include <assert.h>
#include <dlfcn.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    void *library = dlopen(argv[1], RTLD_NOW);

    if (!library)
        return fprintf(stderr, "%s\n", dlerror()) != 0;

    int (*count_in_threads)(void) = dlsym(library, "count_in_threads");
    const char *(*whose_threads)(void) = dlsym(library, "whose_threads");
    assert(argc == 2 || count_in_threads() == 2);
    return puts(whose_threads()) < 0;
}
