/* Misuse of the heap that does not crash. */
#include "explore/bugs/bugs.h"

#include <string.h>

#define HEAP "failed: heap: "

static struct record {
    pthread_mutex_t lock;
    sem_t posted;
    atomic_int users;
    int value;
} *volatile record;
int seen;

static void new_record(void)
{
    record = calloc(1, sizeof *record);
    pthread_mutex_init(&record->lock, NULL);
    sem_init(&record->posted, 0, 0);
    record->users = 2;
}

static void read_then_free(void)
{
    new_record();
    if (mended)
        seen = record->value;
    free(record);
    if (!mended)
        seen = record->value; /* NOLINT(clang-analyzer-unix.Malloc) */
}

static void old_place_of_a_grown_block(void)
{
    char *volatile old = strdup("text");
    char *grown = realloc(old, 6);

    seen = (int)strlen(mended ? grown : old); /* NOLINT(clang-analyzer-unix.Malloc) */
    free(grown);
}

static void close_once(void)
{
    lock();

    struct record *own = record;
    record = mended ? NULL : own;
    unlock();
    free(own);
}

static void closed_by_both(void)
{
    new_record();
    TOGETHER(close_once, close_once);
}

static void use_and_drop(int who)
{
    struct record *own = record;

    if (who)
        seen = own->value;
    if (atomic_fetch_sub_explicit(&own->users, 1,
                                  mended ? memory_order_acq_rel : memory_order_relaxed) == 1)
        free(own);
}

static void relaxed_reference_count(void)
{
    new_record();
    crowd(2, use_and_drop);
}

static void wait_for_post(void)
{
    sem_wait(&record->posted);
}

static void free_later(void)
{
    sleep(1);
    if (mended)
        sem_post(&record->posted);
    free(record);
}

static void freed_with_a_waiter(void)
{
    new_record();
    TOGETHER(wait_for_post, free_later);
}

static void hold_long(void)
{
    pthread_mutex_lock(&record->lock);
    sem_post(&record->posted);
    sleep(2);
    pthread_mutex_unlock(&record->lock);
}

static void free_when_posted(void)
{
    sem_wait(&record->posted);
    if (mended) {
        pthread_mutex_lock(&record->lock);
        pthread_mutex_unlock(&record->lock);
    }
    free(record);
}

static void freed_while_held(void)
{
    new_record();
    TOGETHER(hold_long, free_when_posted);
}

static void posted_after_free(void)
{
    new_record();

    sem_t *volatile sem = &record->posted;
    if (mended)
        sem_post(sem);
    free(record);
    if (!mended)
        sem_post(sem); /* NOLINT(clang-analyzer-unix.Malloc) */
}

static __attribute__((noinline)) void descend(int depth)
{
    volatile char frame[1024];

    frame[0] = (char)depth;
    if (depth)
        descend(depth - 1);
    seen = (unsigned char)frame[0];
}

static void *recurse(void *unused)
{
    descend(mended ? 10 : 20);
    return unused;
}

static void small_stack(void)
{
    pthread_attr_t attr;
    pthread_t thread;

    pthread_attr_init(&attr);
    pthread_attr_setstacksize(&attr, 16384);
    pthread_create(&thread, &attr, recurse, NULL);
    pthread_join(thread, NULL);
}

const struct bug heap_findings[] = {
    FINDING(read_then_free, HEAP "use after free"),
    FINDING(old_place_of_a_grown_block, HEAP "use after free"),
    FINDING(closed_by_both, HEAP "double free"),
    FINDING(relaxed_reference_count, HEAP "a free races with a use"),
    FINDING(freed_with_a_waiter, HEAP "a kernel object is freed while it is in use"),
    FINDING(freed_while_held, HEAP "a kernel object is freed while it is in use"),
    FINDING(posted_after_free, HEAP "use after free of a kernel object"),
    FINDING(small_stack, "stack overflow in thread 1, whose stack size is 16384 bytes"),
    {0},
};
