/* The programs that the Python tests trace: `PROGRAM SCENE` runs one, with settings from outside.
 */
#ifndef SMPK_TESTS_SCENE_H
#define SMPK_TESTS_SCENE_H

#include <pthread.h>
#include <semaphore.h>
#include <smpk/smpk.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct scene {
    const char *name;
    void (*play)(void);
};

/* clang-format off */
#define SCENE(f) {#f, f}
/* clang-format on */

static inline void *play(void *scene)
{
    ((const struct scene *)scene)->play();
    return NULL;
}

/* The list ends with an empty entry. */
static inline enum smpk_result run_scene(struct scene *scenes, const char *name)
{
    while (scenes->name && strcmp(scenes->name, name) != 0)
        scenes++;
    return smpk_run(NULL, scenes->name ? play : NULL, scenes);
}

/* On one CPU, a thread with a priority has run until it blocks by the time this returns. */
static inline pthread_t spawn(int priority, void *(*entry)(void *), void *arg)
{
    pthread_t thread;

    if (pthread_create(&thread, NULL, entry, arg))
        smpk_fail("no thread");
    if (priority)
        pthread_setschedparam(thread, SCHED_FIFO, &(struct sched_param){priority});
    return thread;
}

static inline void name_self(const char *name)
{
    pthread_setname_np(pthread_self(), name);
}

#endif
