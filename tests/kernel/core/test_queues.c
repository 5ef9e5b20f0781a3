/* The process table, the rings and the ready queue. */
#include "fake_hal.h"
#include "kernel/core/ready.h"

static void the_table_fills_and_reuses_its_lowest_slot(void **state)
{
    (void)state;
    boot(1);
    for (int pid = 0; pid < MAX_PROCS; pid++)
        assert_int_equal(smpk_process_alloc(0)->pid, pid);
    assert_null(smpk_process_alloc(0));
    smpk_process_free(smpk_process_at(3));
    smpk_process_free(smpk_process_at(7));
    assert_null(smpk_process_at(3));
    assert_int_equal(smpk_process_after(smpk_process_at(2))->pid, 4);
    assert_int_equal(smpk_process_alloc(0)->pid, 3);
    assert_int_equal(smpk_process_alloc(0)->state, PROC_NEW);
}

static void an_id_dies_with_its_thread_and_is_stale_after_its_run(void **state)
{
    (void)state;
    boot(1);

    struct process_struct *p = smpk_process_alloc(0);
    unsigned long id = p->id;
    assert_ptr_equal(smpk_process_by_id(id), p);
    smpk_process_free(p);
    assert_ptr_equal(smpk_process_alloc(0), p);
    assert_null(smpk_process_by_id(id));
    assert_null(smpk_process_by_id(0));
    id = p->id;
    assert_false(smpk_id_is_stale(id));
    boot(1);
    assert_true(smpk_id_is_stale(id));
    assert_false(smpk_id_is_stale(ID_OUTSIDE));
}

static void a_thread_with_no_stack_leaves_no_slot_taken(void **state)
{
    (void)state;
    boot(1);
    fake.refuses_memory = true;
    assert_null(spawn(0, ANY_CPU));
    assert_null(smpk_process_after(NULL));
}

/* Each process is known by the letter in its name. Both directions must agree. */
static void assert_ring(const struct queue *queue, const char *expected)
{
    const char *letter = expected;

    for (struct process_struct *p = queue->first; p; p = queue_next(queue, p))
        assert_int_equal(p->name[0], *letter++);
    assert_int_equal(*letter, '\0');
    for (struct process_struct *p = queue_last(queue); p; p = queue_previous(queue, p))
        assert_int_equal(p->name[0], *--letter);
    assert_ptr_equal(letter, expected);
}

static void a_ring_keeps_priority_order_through_removals(void **state)
{
    struct process_struct p[] = {{.name = "a", .priority = 2},
                                 {.name = "b", .priority = 5},
                                 {.name = "c", .priority = 2},
                                 {.name = "d", .priority = 3},
                                 {.name = "e", .priority = 5}};
    static const char *const after_removing[] = {"bedc", "edc", "ed", "e", ""};
    struct queue queue = {0};

    (void)state;
    for (int i = 0; i < 5; i++)
        queue_insert_by_priority(&queue, &p[i]);
    assert_ring(&queue, "bedac");
    for (int i = 0; i < 5; i++) {
        queue_remove(&queue, &p[i]);
        assert_ring(&queue, after_removing[i]);
    }
}

static void queueing_a_process_twice_is_caught(void **state)
{
    static struct process_struct p;
    static struct queue one, other;

    (void)state;
    boot(1);
    queue_insert(&one, NULL, &p);
    assert_reports(queue_insert(&other, NULL, &p), "corrupt");
}

static void the_ready_queue_gives_every_priority_in_turn(void **state)
{
    static struct process_struct p[PRIORITY_MAX + 1];
    struct ready_queue ready = {0};

    (void)state;
    for (int i = 0; i <= PRIORITY_MAX; i++) {
        int priority = i * 37 % (PRIORITY_MAX + 1);

        p[priority] = (struct process_struct){.priority = priority};
        ready_add(&ready, &p[priority], false);
    }
    for (int priority = PRIORITY_MAX; priority >= 0; priority--) {
        assert_ptr_equal(ready_first(&ready, PRIORITY_MAX), &p[priority]);
        ready_remove(&ready, &p[priority]);
    }
    assert_memory_equal(&ready, &(struct ready_queue){0}, sizeof ready);
}

static void the_ready_queue_is_walked_by_priority_then_by_place(void **state)
{
    struct process_struct p[] = {{.priority = 99}, {.priority = 64}, {.priority = 64},
                                 {.priority = 63}, {.priority = 1},  {.priority = 0}};
    struct ready_queue ready = {0};
    int seen = 0;

    (void)state;
    for (int i = 5; i >= 0; i--)
        ready_add(&ready, &p[i], true);
    for_each_ready (each, &ready)
        assert_ptr_equal(each, &p[seen++]);
    assert_int_equal(seen, 6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_table_fills_and_reuses_its_lowest_slot),
        cmocka_unit_test(an_id_dies_with_its_thread_and_is_stale_after_its_run),
        cmocka_unit_test(a_thread_with_no_stack_leaves_no_slot_taken),
        cmocka_unit_test(a_ring_keeps_priority_order_through_removals),
        cmocka_unit_test(queueing_a_process_twice_is_caught),
        cmocka_unit_test(the_ready_queue_gives_every_priority_in_turn),
        cmocka_unit_test(the_ready_queue_is_walked_by_priority_then_by_place),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
