/*
 * A race that no assertion guards: the program passes whatever the schedule. To have it reported:
 *
 *     smpk-cc -g silent.c -o silent
 *     smpk-run --explore 100 --check all ./silent
 */
#include <pthread.h>
#include <stdio.h>

static pthread_mutex_t log_lock = PTHREAD_MUTEX_INITIALIZER;
static int lines_logged;

static void *log_line(void *text)
{
    pthread_mutex_lock(&log_lock);
    puts(text);
    lines_logged++;
    pthread_mutex_unlock(&log_lock);
    return NULL;
}

int main(void)
{
    pthread_t thread;

    pthread_create(&thread, NULL, log_line, "started");
    printf("%d so far\n", lines_logged); /* without the lock */
    return pthread_join(thread, NULL);
}
