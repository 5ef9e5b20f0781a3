/* Fuzzes the settings parser against a second reading of the rule. It also runs under ASan. */
#include "settings/settings.h"

#include <errno.h>
#include <smpk/cmocka.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const variables[] = {"SMPK_CPUS", "SMPK_TICK_US", "SMPK_TIMEOUT_MS", "SMPK_SEED",
                                        "SMPK_EXPLORE"};
static const uint64_t largest[] = {32, UINT32_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX};
enum { VARIABLES = 5, LONGEST = 600 };

static uint64_t random_below(uint64_t limit)
{
    static uint64_t state = 1;

    state = state * 6364136223846793005U + 1442695040888963407U;
    return (state >> 32) % limit;
}

/* A number near an edge, with a few bytes then changed or added. */
static void make_text(char *text)
{
    static const char *const edges[] = {"1",          "32",         "0",
                                        "4294967295", "4294967296", "18446744073709551615"};
    size_t length = (size_t)sprintf(text, "%s", edges[random_below(6)]);

    for (uint64_t edits = random_below(50) ? random_below(3) : LONGEST - 32; edits; edits--) {
        size_t at = random_below(2) ? length++ : random_below(length);

        text[at] = (char)(random_below(4) ? '0' + random_below(10) : 1 + random_below(255));
    }
    text[length] = '\0';
}

/* Returns 0 for text that is not allowed. */
static uint64_t expected_value(const char *text, uint64_t limit)
{
    errno = 0;

    uint64_t value = strtoull(text, NULL, 10);
    return text[strspn(text, "0123456789")] || errno || value > limit ? 0 : value;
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

        make_text(text);
        putenv(entry);
        bool settled = smpk_settings_settle(NULL, &config, &schedules, complaint);
        unsetenv(variables[which]);

        uint64_t expected = expected_value(text, largest[which]);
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_text_is_read_exactly_or_refused_in_one_line),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
