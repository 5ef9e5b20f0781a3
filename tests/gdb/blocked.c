/* Brings threads into every state, stops at look_here, and then checks that they all carry on. */
#include "subject.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

/* The kernel has these names too, and the script must not take ours for them. */
struct mutex {
    char ours;
} ptable, cpus, ready_queue;

static struct {
    int seats;
    pthread_mutex_t forks[3];
} table;
static pthread_mutex_t boosted, nested = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t catalogue = PTHREAD_RWLOCK_INITIALIZER;
static pthread_barrier_t meeting;
static sem_t gate, spare, never_initialised;
static atomic_bool spinning, released;
static _Thread_local int own_number;

static void *take_mutex(void *mutex)
{
    CHECK(!pthread_mutex_lock(mutex) && !pthread_mutex_unlock(mutex));
    return NULL;
}

static void *take_unit(void *sem)
{
    CHECK(!sem_wait(sem));
    return NULL;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static int descend(int depth)
{
    int square = depth * depth;

    if (!depth)
        return sem_wait(&gate);
    return descend(depth - 1) + square;
}

static void *hold_boosted(void *unused)
{
    own_number = 7;
    CHECK(!pthread_mutex_lock(&boosted));
    errno = EDOM;
    CHECK(descend(3) == 14 && own_number == 7 && errno == EDOM);
    CHECK(!pthread_mutex_unlock(&boosted));
    return unused;
}

static void *await_change(void *unused)
{
    struct timespec far_off = {.tv_sec = time(NULL) + 100000};

    CHECK(!pthread_mutex_lock(&guard));
    while (!released)
        CHECK(!pthread_cond_timedwait(&changed, &guard, &far_off));
    CHECK(!pthread_mutex_unlock(&guard));
    return unused;
}

static void *write_catalogue(void *unused)
{
    CHECK(!pthread_rwlock_wrlock(&catalogue) && !pthread_rwlock_unlock(&catalogue));
    return unused;
}

static void *meet(void *unused)
{
    pthread_barrier_wait(&meeting);
    return unused;
}

static void *doze(void *unused)
{
    sleep(100000);
    return unused;
}

static void *spin(void *unused)
{
    own_number = 9;
    move(pthread_self(), 1);
    spinning = true;
    while (!released)
        pthread_testcancel();
    return unused;
}

static void *do_nothing(void *unused)
{
    return unused;
}

static void prepare_objects(void)
{
    pthread_mutexattr_t inherits;

    pthread_mutexattr_init(&inherits);
    pthread_mutexattr_setprotocol(&inherits, PTHREAD_PRIO_INHERIT);
    CHECK(!pthread_mutex_init(&boosted, &inherits) && !pthread_barrier_init(&meeting, NULL, 2));
    CHECK(!sem_init(&gate, 0, 0) && !sem_init(&spare, 0, 3));
    CHECK(sem_trywait(&never_initialised) == -1);
    CHECK(!pthread_mutex_lock(&table.forks[2]) && !pthread_rwlock_rdlock(&catalogue));
    CHECK(!pthread_mutex_lock(&nested) && !pthread_mutex_lock(&nested));
}

int main(void)
{
    sem_t on_stack;
    sem_t *on_heap = malloc(sizeof *on_heap);

    own_number = 1;
    take_first_cpu();
    prepare_objects();
    CHECK(!sem_init(&on_stack, 0, 0) && !sem_init(on_heap, 0, 0));

    pthread_t threads[12];
    threads[0] = start("holder", 10, hold_boosted, NULL);
    threads[1] = start("urgent", 20, take_mutex, &boosted);
    threads[2] = start("a\"b\n\033[2J\xff%s", 10, take_mutex, &table.forks[2]);
    threads[3] = start("twin", 10, take_unit, &on_stack);
    threads[4] = start("twin", 10, take_unit, on_heap);
    threads[5] = start("", 10, await_change, NULL);
    threads[6] = start("the writer", 10, write_catalogue, NULL);
    threads[7] = start("early", 10, meet, NULL);
    threads[8] = start("sleeper", 10, doze, NULL);
    threads[9] = start("ended", 10, do_nothing, NULL);
    threads[10] = start("spinner", 10, spin, NULL);
    threads[11] = start("unstarted", 1, do_nothing, NULL);
    while (!spinning)
        pthread_testcancel();
    look_here();

    CHECK(!pthread_mutex_lock(&guard));
    released = true;
    CHECK(!pthread_cond_signal(&changed) && !pthread_mutex_unlock(&guard));
    CHECK(!sem_post(&gate) && !sem_post(&on_stack) && !sem_post(on_heap));
    CHECK(!pthread_mutex_unlock(&table.forks[2]) && !pthread_rwlock_unlock(&catalogue));
    CHECK(!pthread_cancel(threads[8]));
    meet(NULL);
    for (size_t i = 0; i < sizeof threads / sizeof *threads; i++)
        CHECK(!pthread_join(threads[i], NULL));
    free(on_heap);
    return 0;
}
