/* Faults of the stock MicroBlaze compiler, linker and C library that tools/toolchain/ mends.
 * Operands are volatile so that the target does the work, not the optimiser. */
#include <setjmp.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

static int failures;

static void expect(const char *what, unsigned row, int64_t got, int64_t wanted)
{
    if (got == wanted)
        return;
    printf("%s, case %u: got %lld, wanted %lld\n", what, row, (long long)got, (long long)wanted);
    failures++;
}

static void test_signed_remainder(void)
{
    static const volatile struct {
        int64_t dividend, divisor, remainder;
    } cases[] = {
        {17, 5, 2},
        {-17, 5, -2},
        {17, -5, 2},
        {-17, -5, -2},
        {0, 5, 0},
        {12345678901234, 1000000000, 678901234},
        {-12345678901234, 10000000000, -5678901234},
        {12345678901234, -10000000000, 5678901234},
        {INT64_MAX, 10, 7},
        {INT64_MIN, 10, -8},
        {INT64_MAX, INT64_MIN, INT64_MAX},
    };

    for (unsigned i = 0; i < COUNT(cases); i++)
        expect("64-bit remainder", i, cases[i].dividend % cases[i].divisor, cases[i].remainder);
}

static void test_compare_and_swap(void)
{
    enum { DESIRED = 42 };
    /* The last two differ in the top bit alone, which the cmp instruction can miss. */
    static const volatile struct {
        int32_t found, expected;
    } cases[] = {{7, 7}, {0, 0}, {7, 8}, {8, 7}, {INT32_MIN, 0}, {0, INT32_MIN}};
    static int32_t word;

    for (unsigned i = 0; i < COUNT(cases); i++) {
        int32_t found = cases[i].found;
        int32_t expected = cases[i].expected;
        bool equal = found == expected;

        word = found;
        bool swapped = __atomic_compare_exchange_n(&word, &expected, DESIRED, false,
                                                   __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
        expect("compare-and-swap's result", i, swapped, equal);
        expect("compare-and-swap's word", i, word, equal ? DESIRED : found);
        expect("compare-and-swap's expected value", i, expected, found);
    }
}

/* gcc builds these from compare-and-swap in a loop. */
static void test_read_modify_write(void)
{
    static int32_t word = 5;

    expect("fetch-and-add", 0, __atomic_fetch_add(&word, 3, __ATOMIC_SEQ_CST), 5);
    expect("exchange", 0, __atomic_exchange_n(&word, 1, __ATOMIC_SEQ_CST), 8);
    expect("load", 0, __atomic_load_n(&word, __ATOMIC_SEQ_CST), 1);
}

static int setjmp_result_after(int value)
{
    static jmp_buf place;
    volatile bool jumped = false;

    switch (setjmp(place)) {
    case 0:
        if (jumped)
            return 0;
        jumped = true;
        longjmp(place, value);
    case 1:
        return 1;
    case 2:
        return 2;
    default:
        return -1;
    }
}

static void test_longjmp(void)
{
    expect("longjmp", 0, setjmp_result_after(0), 1);
    expect("longjmp", 1, setjmp_result_after(2), 2);
}

static _Thread_local int64_t per_thread[4];

/* Apart, or the optimiser reuses the address that the caller has worked out. */
__attribute__((noinline)) static int64_t last_element(void)
{
    return per_thread[3];
}

static void test_thread_local_element(void)
{
    int64_t *volatile start = per_thread;

    start[3] = 99;
    expect("_Thread_local element", 0, last_element(), 99);
}

#ifdef __MICROBLAZE__
/* Never run: a branch over exactly 64 KB, which becomes shorter if the linker relaxes the call. */
__asm__(".pushsection .text.near_target, \"ax\"\n"
        "near_target: nop\n"
        ".section .text.long_branch, \"ax\"\n"
        "long_branch: bri long_branch_target\n"
        "    brlid r15, near_target\n"
        "    .skip 65536 - 12\n"
        "long_branch_target: nop\n"
        ".popsection");

static void test_long_branch(void)
{
    extern const uint32_t long_branch[], long_branch_target[];
    /* An imm instruction holds the upper half, and the branch after it the lower. */
    uint32_t encoded = long_branch[0] << 16 | (long_branch[1] & 0xffff);

    expect("long branch", 0, encoded, (uintptr_t)long_branch_target - (uintptr_t)&long_branch[1]);
}
#endif

int main(void)
{
    test_signed_remainder();
    test_compare_and_swap();
    test_read_modify_write();
    test_longjmp();
    test_thread_local_element();
#ifdef __MICROBLAZE__
    test_long_branch();
#endif
    return failures != 0;
}
