/* bugs [NAME [mended]]: runs one program. With no name, lists those that this build can show. */
#include "bugs.h"

#include <sched.h>
#include <stdio.h>
#include <string.h>

enum { MAX_THREADS = 1000 };

bool mended;
pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

void lock(void)
{
    pthread_mutex_lock(&mutex);
}

void unlock(void)
{
    pthread_mutex_unlock(&mutex);
}

void call_kernel(void)
{
    sched_getcpu();
}

static void (*member)(int);
static void (*const *parts)(void);

static void *run_member(void *number)
{
    member((int)(intptr_t)number);
    return NULL;
}

void crowd(int count, void (*function)(int))
{
    pthread_t threads[MAX_THREADS];

    member = function;
    for (int i = 0; i < count; i++)
        if (pthread_create(&threads[i], NULL, run_member, (void *)(intptr_t)i))
            abort();
    for (int i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
}

static void run_part(int number)
{
    parts[number]();
}

void together(void (*const functions[])(void))
{
    int count = 0;

    while (functions[count])
        count++;
    parts = functions;
    crowd(count, run_part);
}

int main(int argc, char **argv)
{
    mended = argc > 2;
    for (const struct bug *const *list = bug_lists; *list; list++) {
        for (const struct bug *bug = *list; bug->name; bug++) {
            if (argc == 1 && bug->needs <= BUILD_SHOWS)
                printf("%s %s\n", bug->name, bug->report ? bug->report : "");
            if (argc > 1 && !strcmp(argv[1], bug->name)) {
                bug->run();
                return 0;
            }
        }
    }
    return argc > 1 ? 2 : 0;
}
