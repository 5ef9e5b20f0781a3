/*
 * smpk_unit_test. cmocka's list has no room to say "call this function, but inside a run", so the
 * macro only marks an entry, and cmocka is given a rewritten copy of the list.
 */
#include "calls.h"

#include "hal_posix/linux/symbols.h"
#include "run/request.h"

#include <smpk/cmocka.h>

char smpk_unit_test_;

/* cmocka would put the group's state in place of each entry's, so we keep that for it. */
static struct group {
    CMFixtureFunction setup, teardown;
    void *state;
    struct CMUnitTest *tests;
    size_t count;
} group;

struct marked_test {
    const struct CMUnitTest *test;
    uint64_t schedules; /* to explore, or 0 */
};

struct test_run {
    const struct CMUnitTest *test;
    void *state;
    bool teardown_is_due;
};

static void *tear_down(void *data)
{
    struct test_run *run = data;

    run->teardown_is_due = false;
    if (run->test->teardown_func && run->test->teardown_func(&run->state))
        smpk_fail("the teardown of %s failed", run->test->name);
    return NULL;
}

static void *run_with_fixtures(void *data)
{
    struct test_run *run = data;

    run->state = group.state;
    if (run->test->setup_func && run->test->setup_func(&run->state))
        smpk_fail("the setup of %s failed", run->test->name);
    run->teardown_is_due = run->test->teardown_func != NULL;
    run->test->test_func(&run->state);
    return tear_down(run);
}

static enum smpk_result run_in_kernel(void *(*entry)(void *), struct test_run *run,
                                      uint64_t schedules)
{
    struct first_thread first = {entry, run};
    struct run request = {.schedules = schedules,
                          .create_threads = smpk_run_first_thread,
                          .arg = &first,
                          .survives_faults = true};

    return smpk_run_request(&request, NULL, NULL);
}

static void run_marked_test(void **state)
{
    static const char *const outcomes[] = {
        [SMPK_DEADLOCK] = "the run ended in a deadlock: see the report on stderr",
        [SMPK_TIMEOUT] = "the run ended in a timeout: see the report on stderr",
        [SMPK_FAILED] = "the run failed: see the report on stderr",
        [SMPK_INVALID] = "the run could not start: see the report on stderr",
    };
    const struct marked_test *marked = *state;
    struct test_run run = {.test = marked->test};

    smpk_cmocka_forget_jump();

    enum smpk_result result = run_in_kernel(run_with_fixtures, &run, marked->schedules);

    /* cmocka tears down after a failure too. The test's run has ended, so this needs another. */
    if (run.teardown_is_due) {
        enum smpk_result teardown_result = run_in_kernel(tear_down, &run, 0);

        result = result ? result : teardown_result;
    }
    smpk_cmocka_resume_jump();
    _assert_true(result == SMPK_OK, outcomes[result], run.test->name, 0);
}

static int set_up_group(void **unused)
{
    int failed = group.setup(&group.state);

    (void)unused;
    for (size_t i = 0; i < group.count && group.state; i++)
        if (group.tests[i].test_func != run_marked_test)
            group.tests[i].initial_state = group.state;
    return failed;
}

static int tear_down_group(void **unused)
{
    (void)unused;
    return group.teardown(&group.state);
}

int _cmocka_run_group_tests(const char *name, const struct CMUnitTest *tests, size_t count,
                            CMFixtureFunction setup, CMFixtureFunction teardown)
{
    struct group outer = group;
    struct CMUnitTest copy[count + 1];
    struct marked_test marked[count + 1];
    size_t copied = 0;

    for (size_t i = 0; i < count; i++, copied++) {
        copy[copied] = tests[i];
        if (tests[i].initial_state != &smpk_unit_test_)
            continue;
        marked[copied] = (struct marked_test){&tests[i], 0};
        copy[copied] =
            (struct CMUnitTest){tests[i].name, run_marked_test, .initial_state = &marked[copied]};

        /* An explored test has a second, nameless entry for its number. */
        if (i + 1 < count && !tests[i + 1].name)
            marked[copied].schedules = (uintptr_t)tests[++i].initial_state;
    }
    group = (struct group){setup, teardown, NULL, copy, copied};

    int failures = NEXT_DEFINITION(_cmocka_run_group_tests)(
        name, copy, copied, setup ? set_up_group : NULL, teardown ? tear_down_group : NULL);
    group = outer;
    return failures;
}
