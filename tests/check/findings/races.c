/* Races that nothing asserts on, in each kind of memory and of access. */
#include "explore/bugs/bugs.h"

#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#define RACE "failed: data race on "

int total;
static pthread_mutex_t other_mutex = PTHREAD_MUTEX_INITIALIZER;

static void add_under_own_lock(int who)
{
    pthread_mutex_t *own = who && !mended ? &other_mutex : &mutex;

    pthread_mutex_lock(own);
    total++;
    pthread_mutex_unlock(own);
}

static void different_locks(void)
{
    crowd(2, add_under_own_lock);
}

static void *set_total(void *unused)
{
    total = 1;
    return unused;
}

/* The second has the first one's place in the table. */
static void detached_in_turn(void)
{
    for (int i = 0; i < 2; i++) {
        pthread_t thread;

        pthread_create(&thread, NULL, set_total, NULL);
        if (mended)
            pthread_join(thread, NULL);
        else
            pthread_detach(thread);
        sleep(1);
    }
}

struct {
    unsigned low : 3, high : 3;
    char apart[2];
} packed;

static void set_own_field(int who)
{
    if (mended)
        packed.apart[who] = 1;
    else if (who)
        packed.low = 1;
    else
        packed.high = 1;
}

static void neighbouring_bits(void)
{
    crowd(2, set_own_field);
}

char text[64] = "some words", copies[2][64];

static void copy_or_change(int who)
{
    if (who && !mended)
        memset(text + 2, 'x', 3);
    else
        strcpy(copies[who], text); /* NOLINT(clang-analyzer-security.insecureAPI.strcpy) */
}

static void string_functions(void)
{
    crowd(2, copy_or_change);
}

static void print_or_measure(int who)
{
    if (who)
        snprintf(mended ? copies[0] : text, sizeof text, "%d", who);
    else
        total = (int)strlen(text);
}

static void formatted_text(void)
{
    crowd(2, print_or_measure);
}

static int *place;

static void add_at_place(int who)
{
    place[mended ? who : 0]++;
}

static void on_a_stack(void)
{
    int counts[2] = {0};

    place = counts;
    crowd(2, add_at_place);
    place = NULL;
}

static void on_the_heap(void)
{
    place = calloc(2, sizeof *place);
    crowd(2, add_at_place);
    free(place);
}

static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;

static void read_or_add(int who)
{
    if (who == 2 && mended)
        pthread_rwlock_wrlock(&rwlock);
    else
        pthread_rwlock_rdlock(&rwlock);
    if (who == 2)
        total++;
    else
        copies[who][0] = (char)total;
    pthread_rwlock_unlock(&rwlock);
}

static void write_under_a_read_lock(void)
{
    crowd(3, read_or_add);
}

static void load_or_store(int who)
{
    if (who)
        __atomic_store_n(&total, 1, __ATOMIC_SEQ_CST);
    else
        copies[0][0] = (char)(mended ? __atomic_load_n(&total, __ATOMIC_RELAXED) : total);
}

static void atomic_on_one_side(void)
{
    crowd(2, load_or_store);
}

static volatile int flag;

static void set_flag(void)
{
    if (mended)
        lock();
    flag = 1;
    if (mended)
        unlock();
}

static void volatile_flag(void)
{
    TOGETHER(set_flag, set_flag);
}

static __attribute__((noinline)) void jump_from(int depth, jmp_buf back)
{
    if (!depth)
        longjmp(back, 1);
    if (depth > 0)
        jump_from(depth - 1, back);
    call_kernel();
}

static void jump_then_add(int who)
{
    jmp_buf back;

    if (!setjmp(back))
        jump_from(5, back);
    add_under_own_lock(who);
}

static void after_a_longjmp(void)
{
    crowd(2, jump_then_add);
}

static _Thread_local int own;

static void *use_own_memory(void *unused)
{
    int *block = malloc(sizeof *block), local;
    int *volatile escapes = mended ? &local : &total;

    *(volatile int *)block = *escapes = errno = ++own;
    free(block);
    return unused;
}

/* A stack, storage or block that is used again is new memory. */
static void memory_that_is_used_again(void)
{
    for (int i = 0; i < 4; i++) {
        pthread_t thread;

        pthread_create(&thread, NULL, use_own_memory, NULL);
        pthread_detach(thread);
        sleep(1);
    }
}

const struct bug race_findings[] = {
    FINDING(different_locks, RACE "total"),
    FINDING(detached_in_turn, RACE "total"),
    FINDING(neighbouring_bits, RACE "packed"),
    FINDING(string_functions, RACE "text+2"),
    FINDING(formatted_text, RACE "text"),
    FINDING(on_a_stack, RACE "the stack of thread 0"),
    FINDING(on_the_heap, RACE "a block of the heap"),
    FINDING(write_under_a_read_lock, RACE "total"),
    FINDING(atomic_on_one_side, RACE "total"),
    FINDING(volatile_flag, RACE "flag"),
    FINDING(after_a_longjmp, RACE "total"),
    FINDING(memory_that_is_used_again, RACE "total"),
    {0},
};
