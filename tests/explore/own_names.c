/* Old code gives its variables these names. To the kernel, a mock of each would be the same. */
#include <smpk/smpk.h>

/* The headers above declare some of them, so only the linker is told the name. */
#define OWN(name) int own_##name __asm__(#name)

OWN(access);
OWN(clock_gettime);
OWN(close);
OWN(dirname);
OWN(dup);
OWN(dup2);
OWN(fchmod);
OWN(fclose);
OWN(fcntl);
OWN(fdopen);
OWN(fgets);
OWN(fopen);
OWN(fork);
OWN(fstat);
OWN(ftruncate);
OWN(getpid);
OWN(isatty);
OWN(kill);
OWN(lseek);
OWN(lstat);
OWN(open);
OWN(pread);
OWN(raise);
OWN(read);
OWN(readlink);
OWN(realpath);
OWN(rename);
OWN(signal);
OWN(stat);
OWN(unlink);
OWN(waitpid);
OWN(write);

static void *crash(void *unused)
{
    (void)unused;
    smpk_usleep(1000);
    __builtin_abort();
}

/* With an argument, an exploration is in this process. */
int main(int argc, char **argv)
{
    (void)argv;
    return (int)smpk_run(&(struct smpk_config){.in_process = argc > 1}, crash, NULL);
}
