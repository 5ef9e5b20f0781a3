/* Every register, and the carry, survives preemption and migration. */
#include "spare_timer.h"
#include "team.h"

enum { HOLDERS = 2, ROUNDS = 8 };

/* Slot 0 is the carry, and slot n is rn. */
struct hold {
    uint32_t wanted[32], found[32], callers[32];
    volatile uint32_t keep_holding, holding;
};

/* Loads `wanted`, spins while `keep_holding` is set, and stores what is there then in `found`. */
void hold_registers(struct hold *hold);

struct holder {
    uint32_t seed;
    struct hold *volatile hold;
    pthread_t thread;
    unsigned first_cpu, last_cpu;
};

static bool is_held(int n)
{
    return n != 1 && n != 14 && n != 21;
}

static void *run_holder(void *arg)
{
    struct holder *holder = arg;
    struct hold hold = {.wanted = {holder->seed & 1}, .keep_holding = true};
    pthread_t self = pthread_self(); /* which r21 gives */

    for (int n = 1; n < 32; n++)
        hold.wanted[n] = (holder->seed * 32 + n) * 0x9E3779B9;
    holder->first_cpu = smpk_cpu_id();
    holder->hold = &hold;
    hold_registers(&hold);
    holder->hold = NULL;
    holder->last_cpu = smpk_cpu_id();

    for (int n = 0; n < 32; n++)
        if (is_held(n) && hold.found[n] != hold.wanted[n])
            fail_msg("register %d (0 is the carry) was lost", n);
    assert_int_equal(pthread_self(), self);
    return NULL;
}

/* Moves the holder, and sleeps until it has run there. */
static void move_to(const struct holder *holder, int cpu)
{
    cpu_set_t set;
    clockid_t clock;

    CPU_ZERO(&set);
    CPU_SET(cpu, &set);
    assert_ok(pthread_setaffinity_np(holder->thread, sizeof set, &set));
    assert_ok(pthread_getcpuclockid(holder->thread, &clock));
    for (int turn = 0; turn < 3; turn++) {
        int64_t before = now_ns(clock);

        do
            wait_for_tick();
        while (now_ns(clock) == before);
    }
}

/* The holders share a CPU and differ in every value, so whatever is not restored is wrong. */
static void hold_and_move(uint32_t seed)
{
    struct holder holders[HOLDERS] = {{.seed = seed}, {.seed = seed + 1}};

    for (int i = 0; i < HOLDERS; i++)
        holders[i].thread = start_at(0, run_holder, &holders[i]);
    for (int i = 0; i < HOLDERS; i++)
        while (!holders[i].hold || !holders[i].hold->holding)
            wait_for_tick();
    for (int cpu = 0; cpu < cpu_count(); cpu++)
        for (int i = 0; i < HOLDERS; i++)
            move_to(&holders[i], cpu);
    for (int i = 0; i < HOLDERS; i++) {
        holders[i].hold->keep_holding = false;
        join(holders[i].thread);
        assert_int_equal(holders[i].first_cpu, 0);
        assert_int_equal(holders[i].last_cpu, cpu_count() - 1);
    }
}

static void registers_survive_preemption_and_migration(void **state)
{
    (void)state;
    set_own_priority(1);
    for (uint32_t round = 0; round < ROUNDS / (unsigned)cpu_count(); round++)
        hold_and_move(round * 3);
}

static _Thread_local volatile int own_variable = 7;

static void release_holder(void *hold)
{
    stop_timer();
    assert_int_equal(own_variable, 7);
    ((struct hold *)hold)->keep_holding = false;
}

/* Compiled code finds a thread's variables through r20, which the holder has overwritten. */
static void a_handler_does_not_depend_on_the_registers_that_it_finds(void **state)
{
    struct hold hold = {.wanted[20] = 0xDEAD0001, .keep_holding = true};

    (void)state;
    need_spare_timer();
    assert_ok(smpk_irq_attach(SPARE_TIMER_IRQ, release_holder, &hold));
    start_timer_once(10000);
    hold_registers(&hold);
    assert_int_equal(hold.found[20], hold.wanted[20]);
    assert_ok(smpk_irq_attach(SPARE_TIMER_IRQ, NULL, NULL));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        one_cpu_test(registers_survive_preemption_and_migration),
        one_cpu_test(a_handler_does_not_depend_on_the_registers_that_it_finds),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
