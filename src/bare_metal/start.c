/* The start of the program. */
#include "bare_metal.h"

#include <stdlib.h>

int main(int argc, char **argv, char **environment);

extern void (*const smpk_constructors[])(void), (*const smpk_destructors[])(void);

void smpk_run_program(void)
{
    static char name[] = "firmware";
    static char *arguments[] = {name, NULL};

    for (uintptr_t at = (uintptr_t)smpk_destructors; at > (uintptr_t)smpk_constructors;) {
        at -= sizeof smpk_constructors[0];
        (*(void (**)(void))at)();
    }
    exit(main(1, arguments, &arguments[1]));
}
