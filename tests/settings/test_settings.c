/* Settings as people type them. The parser is fuzzed against a second reading of the rule. */
#include "hal_posix/capture.h"
#include "settings/settings.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>

static const char *const variables[] = {"SMPK_CPUS", "SMPK_TICK_US", "SMPK_TIMEOUT_MS", "SMPK_SEED",
                                        "SMPK_EXPLORE"};
static const uint64_t largest[] = {32, UINT32_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX};
enum { VARIABLES = 5, SEED = 3, LONGEST = 600 };

static uint64_t random_below(uint64_t limit)
{
    static uint64_t state = 1;

    state = state * 6364136223846793005U + 1442695040888963407U;
    return (state >> 32) % limit;
}

/* A number near an edge, with a few bytes then changed or added. */
static void make_text(char *text)
{
    static const char *const edges[] = {"1",          "32",
                                        "0",          "4294967295",
                                        "4294967296", "18446744073709551615",
                                        " 7\r",       "0xFFFFFFFFFFFFFFFF",
                                        "0X1a"};
    size_t length = (size_t)sprintf(text, "%s", edges[random_below(9)]);

    for (uint64_t edits = random_below(50) ? random_below(3) : LONGEST - 32; edits; edits--) {
        size_t at = random_below(2) ? length++ : random_below(length);

        text[at] = (char)(random_below(4) ? '0' + random_below(10) : 1 + random_below(255));
    }
    text[length] = '\0';
}

/* Returns 0 for text that is not allowed. */
static uint64_t expected_value(const char *text, int which)
{
    const char *blanks = " \t\r\n\v\f";
    const char *digits = text + strspn(text, blanks);
    bool is_hex = which == SEED && strncasecmp(digits, "0x", 2) == 0;
    char *end;

    errno = 0;

    uint64_t value = strtoull(digits, &end, is_hex ? 16 : 10);
    return !isdigit((unsigned char)*digits) || end[strspn(end, blanks)] || errno ||
                   value > largest[which]
               ? 0
               : value;
}

static void any_text_is_read_exactly_or_refused_in_one_line(void **state)
{
    static char entry[32 + LONGEST];
    int accepted = 0, refused = 0;

    (void)state;
    unsetenv("SMPK_CPUS");
    for (int round = 0; round < 20000; round++) {
        int which = round % VARIABLES;
        char *text = entry + sprintf(entry, "%s=", variables[which]);
        char complaint[SETTINGS_COMPLAINT_SIZE];
        struct smpk_config config;
        uint64_t schedules = 0;

        do
            make_text(text);
        while (!text[strspn(text, " \t\r\n\v\f")]);
        putenv(entry);
        bool settled = smpk_settings_settle(NULL, &config, &schedules, complaint);
        unsetenv(variables[which]);

        uint64_t expected = expected_value(text, which);
        assert_int_equal(settled, expected != 0);
        if (settled) {
            uint64_t values[] = {config.cpus, config.tick_us, config.timeout_ms, config.seed,
                                 schedules};

            assert_int_equal(values[which], expected);
            accepted++;
        } else {
            assert_memory_equal(complaint, entry, (size_t)(text - entry));
            assert_non_null(strstr(complaint, "it must be a whole number"));
            assert_null(strpbrk(complaint, "\n\r\033"));
            refused++;
        }
    }
    assert_true(accepted > 2000 && refused > 2000);
}

static void *do_nothing(void *unused)
{
    return unused;
}

static void a_trace_may_be_named_in_capitals_and_between_blanks(void **state)
{
    char folder[] = "/tmp/smpk-settings-XXXXXX", path[64], value[80];

    (void)state;
    assert_non_null(mkdtemp(folder));
    sprintf(path, "%s/RUN.SVG", folder);
    sprintf(value, " %s\r", path);
    setenv("SMPK_TRACE", value, true);
    setenv("SMPK_SEED", " \r", true);
    assert_int_equal(smpk_run(NULL, do_nothing, NULL), SMPK_OK);
    unsetenv("SMPK_TRACE");
    unsetenv("SMPK_SEED");
    read_output(open(path, O_RDONLY));
    assert_output_has("<svg");
    assert_int_equal(unlink(path) | rmdir(folder), 0);
}

static int run_twice(void)
{
    enum smpk_result first = smpk_run(NULL, do_nothing, NULL);

    return first || smpk_run(NULL, do_nothing, NULL);
}

static void a_near_miss_gets_one_warning_that_names_the_setting(void **state)
{
    static const char *const cases[][2] = {
        {"SMPK_EXPLOR", "SMPK_EXPLORE"},
        {"smpk_seed", "SMPK_SEED"},
        {"SPMK_CPUS", "SMPK_CPUS"},
        {"SMPK_TIMEOUT", "SMPK_TIMEOUT_MS"},
        {"SMPK_TICK_MS", "SMPK_TICK_US"},
        {"SMPK_TRACES", "SMPK_TRACE"},
        {"SMPK_CC", NULL},
        {"SMPK_CXX", NULL},
        {"SMPK_TOOLCHAIN", NULL},
        {"SEED", NULL},
    };

    (void)state;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char expected[128] = "";

        setenv(cases[i][0], "1000", true);
        assert_int_equal(run_child(run_twice), 0);
        unsetenv(cases[i][0]);
        if (cases[i][1])
            sprintf(expected,
                    "smpk: warning: %s is not a setting, and is ignored: did you mean %s?\n",
                    cases[i][0], cases[i][1]);
        assert_string_equal(output, expected);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_text_is_read_exactly_or_refused_in_one_line),
        cmocka_unit_test(a_trace_may_be_named_in_capitals_and_between_blanks),
        cmocka_unit_test(a_near_miss_gets_one_warning_that_names_the_setting),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
