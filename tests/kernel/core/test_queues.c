/* The process table, the queue of processes, and what the checked build catches. */
#include "fake_hal.h"

static void the_table_fills_and_reuses_its_lowest_slot(void **state)
{
    (void)state;
    boot(1);
    kernel_lock();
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
    kernel_lock();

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

static bool goes_before(const struct process_struct *a, const struct process_struct *b)
{
    if (a->priority != b->priority)
        return a->priority > b->priority;
    return a->group != b->group ? a->group > b->group : a->ticket < b->ticket;
}

static void a_queue_stays_in_order_through_any_changes(void **state)
{
    enum { COUNT = 40 };
    static struct process_struct p[COUNT];
    struct queue queue = {0};
    int queued = 0;

    (void)state;
    boot(1);
    kernel_lock();
    for (int step = 0; step < 5000; step++) {
        struct process_struct *chosen = &p[random_below(COUNT)];

        if (chosen->next) {
            smpk_queue_remove(&queue, chosen);
            queued--;
        } else {
            chosen->priority = (int)random_below(3);
            chosen->group = random_below(2);
            chosen->ticket = ((int64_t)random_below(100) - 50) * COUNT + (chosen - p);
            smpk_queue_add(&queue, chosen);
            queued++;
        }

        const struct process_struct *last = NULL;
        int seen = 0;
        for_each_group (head, &queue) {
            assert_true(!last || last->priority != head->priority || last->group != head->group);
            for_each_in_group (each, head) {
                assert_true(!last || goes_before(last, each));
                assert_ptr_equal(each->next->prev, each);
                last = each;
                seen++;
            }
        }
        assert_int_equal(seen, queued);
    }
}

static void queueing_a_process_twice_is_caught(void **state)
{
    static struct process_struct p;
    static struct queue one, other;

    (void)state;
    boot(1);
    kernel_lock();
    smpk_queue_add(&one, &p);
    assert_reports(smpk_queue_add(&other, &p), "corrupt: smpk_queue_add needs !p->next");
}

static void a_call_without_the_lock_or_the_mask_is_caught(void **state)
{
    (void)state;
    boot(1);
    assert_reports(smpk_process_alloc(0), "smpk_process_alloc needs");
    boot(1);
    kernel_lock();
    fake.is_unmasked = true;
    assert_reports(smpk_process_alloc(0), "smpk_process_alloc needs");
}

static void a_call_for_a_thread_in_the_wrong_state_is_caught(void **state)
{
    static struct process_struct *running;

    (void)state;
    boot(1);
    running = spawn(1, ANY_CPU);
    settle();
    kernel_lock();
    assert_reports(smpk_wake(running, 0), "smpk_wake needs");
    assert_reports(smpk_process_free(running), "smpk_process_free needs");
    assert_reports(smpk_schedule(running, SWITCH_BLOCKED), "smpk_schedule needs");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_table_fills_and_reuses_its_lowest_slot),
        cmocka_unit_test(an_id_dies_with_its_thread_and_is_stale_after_its_run),
        cmocka_unit_test(a_thread_with_no_stack_leaves_no_slot_taken),
        cmocka_unit_test(a_queue_stays_in_order_through_any_changes),
        cmocka_unit_test(queueing_a_process_twice_is_caught),
        cmocka_unit_test(a_call_without_the_lock_or_the_mask_is_caught),
        cmocka_unit_test(a_call_for_a_thread_in_the_wrong_state_is_caught),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
