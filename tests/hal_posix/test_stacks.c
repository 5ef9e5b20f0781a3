/* Stack sizes, overflows, and a full process table. */
#include "capture.h"
#include "kernel/services/support.h"

#include <stdatomic.h>

static void run_on_stack(void *memory, size_t size, void *(*entry)(void *), void *arg)
{
    pthread_attr_t attr;
    pthread_t thread;

    assert_ok(pthread_attr_init(&attr));
    assert_ok(memory ? pthread_attr_setstack(&attr, memory, size)
                     : pthread_attr_setstacksize(&attr, size));
    assert_ok(pthread_create(&thread, &attr, entry, arg));
    join(thread);
}

static void *print_through_ticks(void *text)
{
    for (int64_t until = now_ns(CLOCK_MONOTONIC) + 10 * MS; now_ns(CLOCK_MONOTONIC) < until;)
        snprintf(text, 16, "%.3f", 2.5);
    snprintf(text, 16, "%.1f", 2.5);
    return NULL;
}

static void a_firmware_sized_stack_runs(void **state)
{
    static char memory[1024];
    char text[16] = "";

    (void)state;
    run_on_stack(NULL, 1024, print_through_ticks, text);
    assert_string_equal(text, "2.5");
    text[0] = '\0';
    run_on_stack(memory, sizeof memory, print_through_ticks, text);
    assert_string_equal(text, "2.5");
}

static void *fill_512_kib(void *where)
{
    volatile char block[512 * 1024];

    for (size_t i = sizeof block; i > 0; i -= 512)
        block[i - 512] = 1;
    *(uintptr_t *)where = (uintptr_t)__builtin_frame_address(0) * block[0];
    return NULL;
}

static void a_request_for_512_kib_gets_it(void **state)
{
    uintptr_t where = 0;

    (void)state;
    run_on_stack(NULL, 1024, print_through_ticks, (char[16]){0}); /* its slot is then reused */
    run_on_stack(NULL, (size_t)512 * 1024, fill_512_kib, &where);
    assert_int_not_equal(where, 0);
}

static void the_programs_own_memory_is_used_if_it_is_large_enough(void **state)
{
    size_t size = (size_t)1024 * 1024;
    char *memory = malloc(size);
    uintptr_t where = 0;

    (void)state;
    run_on_stack(memory, size, fill_512_kib, &where);
    assert_in_range(where, (uintptr_t)memory, (uintptr_t)memory + size);
    void *(*volatile fill)(void *, int, size_t) = memset;
    fill(memory, 0, size); /* it is the program's again, also to valgrind and ASan */
    free(memory);
}

static FILE *log_file;
static volatile int depth_limit = -1;

static int recurse(int depth)
{
    volatile char frame[200] = {(char)depth};

    if (log_file)
        fprintf(log_file, "%d\n", depth);
    return depth == depth_limit ? 0 : recurse(depth + 1) + frame[depth % 200];
}

static void *overflow(void *unused)
{
    pthread_setname_np(pthread_self(), "deep");
    recurse(0);
    return unused;
}

static void *start_overflow(void *unused)
{
    run_on_stack(NULL, 65536, overflow, NULL);
    return unused;
}

static void assert_overflow_reported(void)
{
    for (int i = 0; i < 5; i++) {
        assert_int_equal(run_captured(NULL, start_overflow, NULL), SMPK_FAILED);
        assert_output_starts("smpk: stack overflow in thread 1 \"deep\"");
        assert_output_has("65536 bytes");
    }
}

static void an_overflow_is_reported(void **state)
{
    (void)state;
    assert_overflow_reported();
}

static void an_overflow_inside_printf_leaves_the_stream_usable(void **state)
{
    (void)state;
    if (under_valgrind())
        skip(); /* it cannot resume after a fault */
    log_file = tmpfile();
    assert_overflow_reported();
    assert_ok(ftrylockfile(log_file));
    funlockfile(log_file);
    assert_ok(fclose(log_file));
    log_file = NULL;
}

static atomic_bool is_spinning, has_moved;

static void *spin_then_find_signal_stack(void *stack)
{
    pin_to(0);
    is_spinning = true;
    while (!has_moved)
        continue;
    assert_ok(sigaltstack(NULL, stack));
    return NULL;
}

static void *move_a_busy_thread(void *unused)
{
    stack_t before, after;

    pin_to(1);
    assert_ok(sigaltstack(NULL, &before));

    pthread_t thread = start(spin_then_find_signal_stack, &after);
    while (!is_spinning)
        sched_yield();
    assert_ok(pthread_setaffinity_np(thread, sizeof(cpu_set_t), &(cpu_set_t){{1 << 1}}));
    pin_to(0);
    has_moved = true;
    join(thread);
    assert_ptr_equal(after.ss_sp, before.ss_sp);
    return unused;
}

/* Two CPUs that shared one would spoil each other's reports. */
static void a_cpu_keeps_its_stack_for_faults_when_a_preempted_thread_arrives(void **state)
{
    (void)state;
    assert_int_equal(smpk_run(&(struct smpk_config){.cpus = 2}, move_a_busy_thread, NULL), SMPK_OK);
}

static void *wait_on(void *sem)
{
    assert_ok(sem_wait(sem));
    return NULL;
}

static void a_full_process_table_gives_eagain(void **state)
{
    static pthread_t threads[SMPK_MAX_PROCS];
    pthread_attr_t attr;
    sem_t release;
    int count = 0;

    (void)state;
    assert_int_equal(sysconf(_SC_THREAD_THREADS_MAX), SMPK_MAX_PROCS);
    assert_int_equal(sysconf(_SC_THREAD_STACK_MIN), PTHREAD_STACK_MIN);
    assert_ok(sem_init(&release, 0, 0));
    assert_ok(pthread_attr_init(&attr));
    assert_ok(pthread_attr_setstacksize(&attr, 1024));
    for (; count < SMPK_MAX_PROCS - 1; count++)
        assert_ok(pthread_create(&threads[count], &attr, wait_on, &release));
    assert_int_equal(pthread_create(&threads[count], &attr, wait_on, &release), EAGAIN);
    for (int i = 0; i <= count; i++)
        assert_ok(sem_post(&release));
    for (int i = 0; i < count; i++)
        join(threads[i]);
    join(start(wait_on, &release));
}

static __attribute__((noinline)) void *leap(void *size)
{
    volatile char frame[*(size_t *)size];

    frame[0] = 1;
    return (void *)(intptr_t)frame[0];
}

static void *start_leap(void *size)
{
    run_on_stack(NULL, 65536, leap, size);
    return NULL;
}

static void a_frame_larger_than_the_guard_is_an_overflow(void **state)
{
    (void)state;
    for (size_t size = 3 << 19; size < 20 << 20; size *= 2) {
        assert_int_equal(run_captured(NULL, start_leap, &size), SMPK_FAILED);
        assert_output_starts("smpk: stack overflow in thread 1");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(a_firmware_sized_stack_runs),
        smpk_unit_test(a_request_for_512_kib_gets_it),
        smpk_unit_test(the_programs_own_memory_is_used_if_it_is_large_enough),
        cmocka_unit_test(an_overflow_is_reported),
        cmocka_unit_test(an_overflow_inside_printf_leaves_the_stream_usable),
        cmocka_unit_test(a_cpu_keeps_its_stack_for_faults_when_a_preempted_thread_arrives),
        smpk_unit_test(a_full_process_table_gives_eagain),
        cmocka_unit_test(a_frame_larger_than_the_guard_is_an_overflow),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
