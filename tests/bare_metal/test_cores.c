/* How one core reaches a thread that another has, or that an interrupt has put aside. */
#include "hal_microblaze/layout.h"
#include "team.h"

enum { ROUNDS = 40 };

static sem_t ping, pong;

static void *answer(void *unused)
{
    pin_to(cpu_count() - 1);
    for (int i = 0; i < ROUNDS; i++) {
        assert_ok(sem_wait(&ping));
        assert_ok(sem_post(&pong));
    }
    return unused;
}

/* The time is simulated. Left to the tick, each round would take one at least. */
static void a_software_interrupt_wakes_a_core_before_its_tick(void **state)
{
    (void)state;
#ifndef SOFTWARE_IRQ
    skip();
#endif
    assert_ok(sem_init(&ping, 0, 0));
    assert_ok(sem_init(&pong, 0, 0));

    pthread_t thread = start(answer, NULL);
    int64_t before = now_ns(CLOCK_MONOTONIC);
    for (int i = 0; i < ROUNDS; i++) {
        assert_ok(sem_post(&ping));
        assert_ok(sem_wait(&pong));
    }
    assert_true(now_ns(CLOCK_MONOTONIC) - before < INT64_C(1000) * SMPK_TICK_US * ROUNDS / 4);
    join(thread);
}

static volatile unsigned spins;

static void *spin(void *unused)
{
    // NOLINTNEXTLINE(cert-pos47-c): it is what is tested
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
    for (;;)
        spins++;
    return unused;
}

static void a_preempted_thread_that_is_cancelled_never_goes_on(void **state)
{
    (void)state;
    set_own_priority(1);

    pthread_t thread = start_at(0, spin, NULL);
    while (!spins)
        wait_for_tick();

    unsigned before = spins;
    assert_ok(pthread_cancel(thread));
    assert_ptr_equal(join(thread), PTHREAD_CANCELED);
    assert_int_equal(spins, before);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        one_cpu_test(a_software_interrupt_wakes_a_core_before_its_tick),
        one_cpu_test(a_preempted_thread_that_is_cancelled_never_goes_on),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
