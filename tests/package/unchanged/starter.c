/* Starts a program that counts the CPUs, in each way there is, and with an empty environment. */
#define _GNU_SOURCE
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define PATH "/usr/bin/getconf"
#define WORDS "getconf", "_NPROCESSORS_ONLN", NULL
#define IN_CHILD(call) \
    if (!fork())       \
        _exit(call);   \
    wait(NULL)

int main(void)
{
    char *words[] = {WORDS}, *none[] = {NULL};

    clearenv();
    IN_CHILD(execve(PATH, words, none));
    IN_CHILD(execvpe(words[0], words, none));
    IN_CHILD(execv(PATH, words));
    IN_CHILD(execvp(words[0], words));
    IN_CHILD(execl(PATH, WORDS));
    IN_CHILD(execlp(words[0], WORDS));
    IN_CHILD(execle(PATH, WORDS, none));
    posix_spawn(NULL, PATH, NULL, NULL, words, none);
    wait(NULL);
    posix_spawnp(NULL, words[0], NULL, NULL, words, none);
    wait(NULL);
}
