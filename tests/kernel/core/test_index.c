/* The index that finds timers and named objects. */
#include "fake_hal.h"
#include "kernel/services/index.h"

enum { COUNT = 200 };

static struct index_node nodes[COUNT];
static struct index numbers;
static int visited;

static bool is_node(struct index_node *node, const void *wanted)
{
    return node == wanted;
}

static void count_visit(struct index_node *node)
{
    if (visited++ % 2)
        smpk_index_remove(&numbers, node);
}

/* Each key belongs to four nodes. */
static void it_finds_exactly_what_was_added_and_not_removed(void **state)
{
    bool present[COUNT] = {false};
    int count = 0;

    (void)state;
    for (int step = 0; step < 3000; step++) {
        unsigned chosen = random_below(COUNT);

        if (present[chosen])
            smpk_index_remove(&numbers, &nodes[chosen]);
        else
            smpk_index_add(&numbers, &nodes[chosen], chosen / 4);
        present[chosen] = !present[chosen];
        count += present[chosen] ? 1 : -1;
        for (unsigned i = 0; i < COUNT; i++)
            assert_ptr_equal(smpk_index_find(&numbers, i / 4, is_node, &nodes[i]),
                             present[i] ? &nodes[i] : NULL);
    }
    assert_null(smpk_index_find(&numbers, COUNT, NULL, NULL));
    smpk_index_visit(&numbers, count_visit);
    assert_int_equal(visited, count);
    assert_int_equal(numbers.count, count - count / 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_finds_exactly_what_was_added_and_not_removed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
