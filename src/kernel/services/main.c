/* smpkernel-main: linked with --wrap=main, the C library starts here instead. */
#include "thread.h"

int __real_main(int argc, char **argv, char **environment);
int __wrap_main(int argc, char **argv, char **environment);

struct arguments {
    int argc;
    char **argv, **environment;
};

static void *call_main(void *data)
{
    const struct arguments *arguments = data;

    smpk_thread_end_run(__real_main(arguments->argc, arguments->argv, arguments->environment));
}

static int create_main(void *arguments)
{
    return smpk_thread_spawn(&THREAD_ATTR_DEFAULT, "main", call_main, arguments, NULL);
}

int __wrap_main(int argc, char **argv, char **environment)
{
    smpk_hal_start(create_main, &(struct arguments){argc, argv, environment});
}
