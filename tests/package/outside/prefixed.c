#include "under_test.h"

#include <smpk/smpk.h>
#include <stdio.h>

static void *first(void *met)
{
    *(int *)met = meet();
    return NULL;
}

int main(void)
{
    int met = 0;
    enum smpk_result result = smpk_run(NULL, first, &met);

    printf("met %d\n", met);
    return result != SMPK_OK || met != 6;
}
