/* newlib and thread-local storage from all cores at once, and the memory that they come from. */
#include "hal_microblaze/layout.h"
#include "team.h"

#include <limits.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

enum { ROUNDS = 100, BLOCKS = 8, LINE = sizeof "00 000 00\n" - 1 };

static void churn_heap(int member)
{
    unsigned char *blocks[BLOCKS] = {0};

    for (int i = 0; i < ROUNDS + BLOCKS; i++) {
        unsigned char **block = &blocks[i % BLOCKS];

        for (int at = 0; *block && at < (*block)[0]; at++)
            assert_int_equal((*block)[at], (*block)[0]);
        free(*block);
        *block = NULL;
        if (i < ROUNDS) {
            int size = 1 + (i * 37 + member * 11) % 200;

            *block = malloc(size);
            assert_non_null(*block);
            memset(*block, size, size);
        }
    }
}

static void the_heap_is_shared(void **state)
{
    size_t in_use = mallinfo().uordblks;

    (void)state;
    run_team(churn_heap);
    assert_int_equal(mallinfo().uordblks, in_use);
}

static FILE *stream;

static void print_lines(int member)
{
    for (int i = 0; i < ROUNDS; i += 2) {
        fprintf(stream, "%02d %03d %02d\n", member, i, member);
        flockfile(stream);
        fprintf(stream, "%02d %03d ", member, i + 1);
        fprintf(stream, "%02d\n", member);
        funlockfile(stream);
    }
}

static void lines_on_one_stream_stay_whole(void **state)
{
    static char text[TEAM_SIZE * ROUNDS * LINE + 1];
    int next[TEAM_SIZE] = {0};

    (void)state;
    stream = fmemopen(text, sizeof text, "w");
    assert_non_null(stream);
    run_team(print_lines);
    assert_ok(fclose(stream));
    assert_int_equal(strlen(text), sizeof text - 1);
    for (char *line = text; *line; line++) {
        unsigned long member = strtoul(line, &line, 10);

        assert_true(member < TEAM_SIZE);
        assert_int_equal(strtoul(line, &line, 10), next[member]++);
        assert_int_equal(strtoul(line, &line, 10), member);
    }
}

static _Thread_local int initialised = 7;
static _Thread_local _Alignas(64) uint64_t zeroed[3];

static void keep_own_values(int member)
{
    assert_int_equal(initialised, 7);
    assert_int_equal(zeroed[2], 0);
    assert_int_equal(errno, 0);

    volatile uintptr_t address = (uintptr_t)zeroed;
    assert_int_equal(address % 64, 0);
    for (int i = 0; i < ROUNDS; i++) {
        errno = initialised = member * ROUNDS + i;
        zeroed[2] = member + 1;
        sched_yield();
        assert_int_equal(errno, member * ROUNDS + i);
        assert_int_equal(initialised, member * ROUNDS + i);
        assert_int_equal(zeroed[2], member + 1);
    }
}

static void errno_and_thread_locals_are_private_and_start_fresh(void **state)
{
    (void)state;
    run_team(keep_own_values);
    run_team(keep_own_values);
}

static void print_float(int member)
{
    char text[16];

    snprintf(text, sizeof text, "%.2f", member + 0.25);
    assert_true(strtod(text, NULL) == member + 0.25);
}

static void an_ended_thread_gives_its_library_state_back(void **state)
{
    size_t in_use = mallinfo().uordblks;

    (void)state;
    run_team(print_float);
    assert_int_equal(mallinfo().uordblks, in_use);
}

static void *allocate_for_ever(void *started)
{
    // NOLINTNEXTLINE(cert-pos47-c): it is what is tested
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
    sem_post(started);
    for (;;) {
        void *volatile block = malloc(8);

        free(block);
    }
    return NULL;
}

static void cancellation_leaves_no_library_lock_held(void **state)
{
    sem_t started;

    (void)state;
    assert_ok(sem_init(&started, 0, 0));
    for (int i = 0; i < 4; i++) {
        pthread_t thread = start(allocate_for_ever, &started);

        assert_ok(sem_wait(&started));
        wait_for_tick();
        assert_ok(pthread_cancel(thread));
        assert_ptr_equal(join(thread), PTHREAD_CANCELED);
        churn_heap(0);
    }
}

static void a_streams_lock_leaves_the_cancel_state_alone(void **state)
{
    int old;

    (void)state;
    flockfile(stdout);
    assert_ok(pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &old));
    funlockfile(stdout);
    assert_int_equal(old, PTHREAD_CANCEL_ENABLE);
    assert_ok(pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, &old));
    assert_int_equal(old, PTHREAD_CANCEL_DISABLE);
}

static void *try_stream_and_cancel_self(void *unused)
{
    assert_int_not_equal(ftrylockfile(stdout), 0);
    assert_ok(pthread_cancel(pthread_self()));
    pthread_testcancel();
    return unused;
}

static void a_failed_try_for_a_stream_leaves_a_thread_cancellable(void **state)
{
    (void)state;
    flockfile(stdout);
    assert_ptr_equal(join(start(try_stream_and_cancel_self, NULL)), PTHREAD_CANCELED);
    funlockfile(stdout);
}

static void *yield_and_return(void *result)
{
    sched_yield();
    return result;
}

static int run_with_stack(size_t size)
{
    pthread_attr_t attr;
    pthread_t thread;

    assert_ok(pthread_attr_init(&attr));
    assert_ok(pthread_attr_setstacksize(&attr, size));

    int error = pthread_create(&thread, &attr, yield_and_return, &attr);
    if (!error)
        assert_ptr_equal(join(thread), &attr);
    return error;
}

static void stacks_are_reused_and_running_out_is_an_error(void **state)
{
    (void)state;
    assert_ok(run_with_stack(PTHREAD_STACK_MIN));
    for (int i = 0; i < 8; i++)
        assert_ok(run_with_stack(SHARED_MEMORY_SIZE / 2 + i * 64));
    assert_int_equal(run_with_stack(SHARED_MEMORY_SIZE), EAGAIN);
    assert_int_equal(run_with_stack(SIZE_MAX - 64), EAGAIN);

    void *volatile block = malloc(SHARED_MEMORY_SIZE);
    assert_null(block);
    assert_int_equal(errno, ENOMEM);
    free(block);
    assert_ok(run_with_stack(1000));
}

static void an_ended_threads_stack_is_free_for_any_use(void **state)
{
    const size_t most = SHARED_MEMORY_SIZE / 8 * 5;
    pthread_t in_first_slot = start(yield_and_return, NULL);

    (void)state;
    assert_ok(run_with_stack(most));
    join(in_first_slot);
    assert_ok(run_with_stack(most));

    void *volatile block = malloc(most);
    assert_non_null(block);
    assert_int_equal(run_with_stack(most), EAGAIN);
    free(block);
}

static void *fill_memory_with_heap(void *unused)
{
    char *start = sbrk(0);

    for (ptrdiff_t size = SHARED_MEMORY_SIZE; size; size /= 2)
        sbrk(size);

    char *end = sbrk(start - (char *)sbrk(0));
    assert_in_range((uintptr_t)&start - (uintptr_t)end, 1, UINT64_C(2) * SMPK_STACK_SIZE);
    return unused;
}

/* The newest thread has the lowest stack. */
static void the_heap_grows_up_to_the_stacks_and_no_further(void **state)
{
    (void)state;
    join(start(fill_memory_with_heap, NULL));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(the_heap_is_shared),
        smpk_unit_test(lines_on_one_stream_stay_whole),
        smpk_unit_test(errno_and_thread_locals_are_private_and_start_fresh),
        smpk_unit_test(an_ended_thread_gives_its_library_state_back),
        smpk_unit_test(cancellation_leaves_no_library_lock_held),
        smpk_unit_test(stacks_are_reused_and_running_out_is_an_error),
        smpk_unit_test(an_ended_threads_stack_is_free_for_any_use),
        smpk_unit_test(the_heap_grows_up_to_the_stacks_and_no_further),
        smpk_unit_test(a_streams_lock_leaves_the_cancel_state_alone),
        smpk_unit_test(a_failed_try_for_a_stream_leaves_a_thread_cancellable),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
