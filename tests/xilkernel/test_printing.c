#include "check.h"

#include <limits.h>

static char captured[512];
static size_t length;
static bool capturing;

/* An application's own outbyte receives all that is printed. */
void outbyte(char byte)
{
    if (!capturing)
        EQUAL(write(STDOUT_FILENO, &byte, 1), 1);
    else if (length < sizeof captured - 1)
        captured[length++] = byte;
}

static void check_captured(const char *expected, int line)
{
    captured[length] = '\0';
    capturing = false;
    length = 0;
    check_equal(strcmp(captured, expected), 0, captured, line);
}

#define PRINTS(expected, ...) \
    (capturing = true, xil_printf(__VA_ARGS__), check_captured(expected, __LINE__))

static void test_numbers(void)
{
    PRINTS("0 -7 -2147483648 4294967295", "%d %i %d %u", 0, -7, INT_MIN, UINT_MAX);
    PRINTS("BEEF FFFFFFFF 1A0", "%x %X %p", 0xbeef, -1, (void *)0x1a0);
    PRINTS("[   42][42   ][00042][  -42][-0042][12345]", "[%5d][%-5d][%05d][%5d][%05d][%2d]", 42,
           42, 42, -42, -42, 12345);
    PRINTS("[0000000A][        10]", "[%08x][%10d]", 10, 10);
    PRINTS("-1 -2 3", "%ld %ld %lu", -1, -2L, 3UL);
}

static void test_text(void)
{
    PRINTS("[  ab][ab  ][abc][][(null)]", "[%4s][%-4s][%.3s][%.0s][%s]", "ab", "ab", "abcdef", "ab",
           NULL);
    PRINTS("x 100%", "%c 100%%", 'x');
    PRINTS("a  7", "a %f %d", 7);
    PRINTS("cut ", "cut %-0");

    capturing = true;
    print("%d as it is");
    check_captured("%d as it is", __LINE__);
}

static void test_a_line_longer_than_the_buffer(void)
{
    char expected[301] = "";

    memset(expected, ' ', 299);
    expected[299] = '1';
    PRINTS(expected, "%300d", 1);
}

static void run_tests(void)
{
    test_numbers();
    test_text();
    test_a_line_longer_than_the_buffer();
}

int main(void)
{
    return start_tests();
}
