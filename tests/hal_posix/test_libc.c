/* Ordinary C is safe while it is preempted and moved between CPUs. */
#include "capture.h"
#include "kernel/services/support.h"

#include <ctype.h>
#include <fenv.h>
#include <locale.h>
#include <stdatomic.h>

enum { THREADS = 8, PREEMPTIONS = 24 };

static atomic_int last_to_run[32];
static atomic_int turns[THREADS];
static atomic_long rounds_done;

/* Work goes on until every thread has lost a CPU to another many times, however slow the host. */
static bool needs_more(int self)
{
    if (atomic_exchange(&last_to_run[smpk_cpu_id()], self + 1) != self + 1)
        turns[self]++;
    for (int i = 0; i < THREADS; i++)
        if (turns[i] < (under_valgrind() ? PREEMPTIONS / 8 : PREEMPTIONS))
            return true;
    return false;
}

static void (*one_round)(int self, unsigned round);

static void *repeat_rounds(void *arg)
{
    int self = (int)(intptr_t)arg;

    for (unsigned round = 0; needs_more(self); round++) {
        one_round(self, round);
        rounds_done++;
    }
    return NULL;
}

static void churn(void (*round)(int, unsigned))
{
    pthread_t threads[THREADS];

    one_round = round;
    rounds_done = 0;
    for (int i = 0; i < THREADS; i++)
        turns[i] = 0;
    for (int i = 0; i < THREADS; i++)
        threads[i] = start(repeat_rounds, (void *)(intptr_t)i);
    for (int i = 0; i < THREADS; i++)
        join(threads[i]);
}

/* Blocks pass between threads, so that frees meet other threads' arenas. */
static unsigned char *_Atomic exchange[16];

static void trade_blocks(int self, unsigned round)
{
    unsigned char fill = (unsigned char)(round * 7 + self);
    size_t size = 16 + fill * 37U;
    unsigned char *block = malloc(size);

    memset(block, fill, size);
    block = atomic_exchange(&exchange[(round + self) % 16], block);
    if (block && block[15 + block[0] * 37U] != block[0])
        fail_msg("a block was overwritten");
    free(block);
}

static void malloc_from_many_threads(void **state)
{
    (void)state;
    churn(trade_blocks);
    for (int i = 0; i < 16; i++)
        free(atomic_exchange(&exchange[i], NULL));
}

static FILE *shared_file;

static void print_line(int self, unsigned round)
{
    fprintf(shared_file, "%d %u %u\n", self, round, round * 3 + self);
}

static void print_line_in_parts(int self, unsigned round)
{
    flockfile(shared_file);
    fprintf(shared_file, "%d ", self);
    fprintf(shared_file, "%u %u\n", round, round * 3 + self);
    funlockfile(shared_file);
}

static void assert_lines_whole(FILE *file)
{
    unsigned long next_round[THREADS] = {0};
    long lines = 0;
    char line[64];

    rewind(file);
    for (; fgets(line, sizeof line, file); lines++) {
        char *end;
        unsigned long self = strtoul(line, &end, 10);
        unsigned long round = strtoul(end, &end, 10);

        if (self >= THREADS || round != next_round[self]++ ||
            strtoul(end, &end, 10) != round * 3 + self)
            fail_msg("a line is broken or out of order: %s", line);
    }
    assert_int_equal(lines, rounds_done);
    assert_ok(fclose(file));
}

static void stdio_from_many_threads(void **state)
{
    (void)state;
    shared_file = tmpfile();
    churn(print_line);
    assert_lines_whole(shared_file);
}

static void flockfile_keeps_a_line_together(void **state)
{
    (void)state;
    shared_file = tmpfile();
    churn(print_line_in_parts);
    assert_lines_whole(shared_file);
}

/* Program code, run with the stream's lock held. */
static ssize_t write_slowly(void *file, const char *data, size_t size)
{
    for (volatile int i = 0; i < 200; i++)
        continue;
    return (ssize_t)fwrite(data, 1, size, file);
}

static void a_stream_with_callbacks_from_many_threads(void **state)
{
    FILE *file = tmpfile();

    (void)state;
    shared_file = fopencookie(file, "w", (cookie_io_functions_t){.write = write_slowly});
    assert_ok(setvbuf(shared_file, NULL, _IOLBF, 0));
    churn(print_line);
    assert_ok(fclose(shared_file));
    assert_lines_whole(file);
}

static atomic_bool in_callback, released;

static ssize_t wait_for_release(void *file, const char *data, size_t size)
{
    in_callback = true;
    while (!released)
        continue;
    return (ssize_t)fwrite(data, 1, size, file);
}

static void *print_once(void *self)
{
    print_line((int)(intptr_t)self, 0);
    return NULL;
}

/* The holder is switched out, and more urgent threads then fill every CPU waiting for its lock. */
static void a_thread_switched_out_with_a_streams_lock_gets_to_release_it(void **state)
{
    pthread_t threads[THREADS];
    FILE *file = tmpfile();

    (void)state;
    shared_file = fopencookie(file, "w", (cookie_io_functions_t){.write = wait_for_release});
    assert_ok(setvbuf(shared_file, NULL, _IOLBF, 0));
    set_own_priority(2);
    pin_to(0);
    threads[0] = start_at(0, print_once, NULL);
    while (!in_callback)
        assert_ok(usleep(100));
    for (intptr_t i = 1; i < THREADS; i++)
        threads[i] = start_at(1, print_once, (void *)i);
    released = true;
    for (int i = 0; i < THREADS; i++)
        join(threads[i]);
    rounds_done = THREADS;
    assert_ok(fclose(shared_file));
    assert_lines_whole(file);
}

static atomic_bool is_over;

/* Nearly all its time goes in a memcpy that fwrite calls. */
static void *write_blocks(void *unused)
{
    static const char block[4096];

    while (!is_over)
        fwrite(block, 1, under_valgrind() ? 1 : sizeof block, shared_file);
    return unused;
}

static void a_thread_is_not_switched_out_in_a_memcpy_that_the_library_calls(void **state)
{
    static char buffer[1 << 18];

    (void)state;
    shared_file = fopen("/dev/null", "w");
    assert_ok(setvbuf(shared_file, buffer, _IOFBF, sizeof buffer));
    set_own_priority(1);

    pthread_t writer = start_at(0, write_blocks, NULL);
    for (int i = 0; i < PREEMPTIONS; i++) {
        assert_ok(usleep(200));
        assert_ok(ftrylockfile(shared_file));
        funlockfile(shared_file);
    }
    is_over = true;
    join(writer);
    assert_ok(fclose(shared_file));
}

static int compare(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}

static void sort_numbers(int self, unsigned round)
{
    int numbers[512]; /* enough that qsort calls malloc */

    for (unsigned i = 0; i < 512; i++)
        numbers[i] = (int)((i * (2 * self + 3) + round) % 512);
    qsort(numbers, 512, sizeof *numbers, compare);
    for (int i = 0; i < 512; i++)
        if (numbers[i] != i)
            fail_msg("qsort left %d at %d", numbers[i], i);
}

static void qsort_from_many_threads(void **state)
{
    (void)state;
    churn(sort_numbers);
}

static _Thread_local int initialised = 7;
static _Thread_local long zeroed[40];

static void check_own_variables(int self, unsigned round)
{
    volatile int *own_errno = &errno; /* compilers keep this address across anything */
    volatile long *own = &zeroed[39];

    *own = (long)self << 32 | round;
    if (self % 2)
        assert_int_equal(close(-1), -1);
    else
        assert_true(strtol("99999999999999999999", NULL, 10) > 0);
    for (int i = 0; i < 500; i++)
        if (*own_errno != (self % 2 ? EBADF : ERANGE) || *own != ((long)self << 32 | round))
            fail_msg("thread %d saw another's variables", self);
}

static void errno_and_thread_locals_belong_to_the_thread(void **state)
{
    (void)state;
    churn(check_own_variables);
}

static void check_own_floating_point(int self, unsigned round)
{
    static const int modes[] = {FE_TONEAREST, FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
    int flag = self / 4 ? FE_OVERFLOW : FE_DIVBYZERO;
    volatile double one = 1, three = 3;

    assert_ok(fesetround(modes[self % 4]));
    assert_ok(feclearexcept(FE_ALL_EXCEPT));
    assert_ok(feraiseexcept(flag));

    double third = one / three;
    long double sum = 0;
    for (int i = 0; i < 500; i++) {
        sum += self;
        if (one / three != third)
            fail_msg("a division changed its rounding");
    }
    if (round % 64 == 0)
        sched_yield();
    assert_true(sum == 500.0L * self);
    assert_int_equal(fegetround(), modes[self % 4]);
    if (!under_valgrind()) /* which keeps no flags */
        assert_int_equal(fetestexcept(FE_OVERFLOW | FE_DIVBYZERO), flag);
}

static void floating_point_state_belongs_to_the_thread(void **state)
{
    (void)state;
    churn(check_own_floating_point);
    assert_int_equal(fegetround(), FE_TONEAREST);
}

static void *use_and_spoil(void *locale)
{
    assert_int_equal(errno, 0);
    assert_int_equal(initialised, 7);
    assert_int_equal(zeroed[39], 0);
    assert_int_equal(fegetround(), FE_UPWARD);
    assert_true(isalpha('a'));
    assert_ptr_equal(uselocale(locale), LC_GLOBAL_LOCALE);
    assert_ok(fesetround(FE_DOWNWARD));
    errno = initialised = 1;
    zeroed[39] = 1;
    return NULL;
}

static void a_reused_thread_starts_fresh(void **state)
{
    locale_t locale = newlocale(LC_ALL_MASK, "C", NULL);

    (void)state;
    assert_ok(fesetround(FE_UPWARD));
    for (int i = 0; i < 3; i++)
        join(start(use_and_spoil, locale));
    freelocale(locale);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(malloc_from_many_threads),
        smpk_unit_test(stdio_from_many_threads),
        smpk_unit_test(flockfile_keeps_a_line_together),
        smpk_unit_test(a_stream_with_callbacks_from_many_threads),
        smpk_unit_test(a_thread_switched_out_with_a_streams_lock_gets_to_release_it),
        one_cpu_test(a_thread_is_not_switched_out_in_a_memcpy_that_the_library_calls),
        smpk_unit_test(qsort_from_many_threads),
        smpk_unit_test(errno_and_thread_locals_belong_to_the_thread),
        smpk_unit_test(floating_point_state_belongs_to_the_thread),
        smpk_unit_test(a_reused_thread_starts_fresh),
        smpk_unit_test(a_reused_thread_starts_fresh),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
