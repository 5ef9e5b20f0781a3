/*
 * Priority inheritance and ceilings. The test runs below its actors on one CPU, so each of its
 * requests has been carried out, or has blocked, by the time it is made.
 */
#include "order.h"

enum { ACTORS = 5, MUTEXES = 4, BLOCKED = -1 };

static pthread_mutex_t mutexes[MUTEXES];

static struct actor {
    pthread_t thread;
    sem_t asked;
    int (*volatile action)(pthread_mutex_t *);
    pthread_mutex_t *volatile mutex;
    volatile int answer;
} actors[ACTORS];
static int actor_count;

static void *act(void *arg)
{
    struct actor *self = arg;

    for (;;) {
        assert_ok(sem_wait(&self->asked));
        if (!self->action)
            return NULL;
        self->answer = self->action(self->mutex);
    }
}

static struct actor *actor_at(int priority)
{
    struct actor *actor = &actors[actor_count++];

    assert_ok(sem_init(&actor->asked, 0, 0));
    actor->thread = start_at(priority, act, actor);
    return actor;
}

static int ask(struct actor *actor, int (*action)(pthread_mutex_t *), int mutex)
{
    actor->action = action;
    actor->mutex = &mutexes[mutex];
    actor->answer = BLOCKED;
    assert_ok(sem_post(&actor->asked));
    return actor->answer;
}

static int lock_within_the_hour(pthread_mutex_t *mutex)
{
    struct timespec until = in_ms(CLOCK_REALTIME, HOUR_MS);

    return pthread_mutex_timedlock(mutex, &until);
}

/* No call gives the priority in force, so raise a rival until it takes the CPU. */
static int measure_priority(pthread_mutex_t *unused)
{
    pthread_t rival = start_at(1, note_letter, "r");
    int priority = 1;

    (void)unused;
    while (!notes()[0])
        assert_ok(pthread_setschedprio(rival, ++priority));
    join(rival);
    assert_notes("r");
    return priority - 1;
}

#define takes(actor, mutex) assert_ok(ask(actor, pthread_mutex_lock, mutex))
#define gives(actor, mutex) assert_ok(ask(actor, pthread_mutex_unlock, mutex))
#define waits(actor, mutex) assert_int_equal(ask(actor, pthread_mutex_lock, mutex), BLOCKED)
#define waits_an_hour(actor, mutex) \
    assert_int_equal(ask(actor, lock_within_the_hour, mutex), BLOCKED)
#define assert_priority(actor, priority) assert_int_equal(ask(actor, measure_priority, 0), priority)

static void give_ceiling(int mutex, int ceiling)
{
    init_mutex(&mutexes[mutex], PTHREAD_MUTEX_ERRORCHECK, PTHREAD_PRIO_PROTECT, ceiling);
}

static int set_up(void **state)
{
    actor_count = 0;
    for (int i = 0; i < MUTEXES; i++)
        init_mutex(&mutexes[i], PTHREAD_MUTEX_ERRORCHECK, PTHREAD_PRIO_INHERIT, 0);
    return use_one_cpu(state);
}

/* Each actor that is free gives back what it holds, which frees others for the next pass. */
static int tear_down(void **state)
{
    for (int pass = 0; pass < actor_count; pass++)
        for (struct actor *actor = actors; actor < actors + actor_count; actor++)
            for (int mutex = 0; mutex < MUTEXES && actor->answer != BLOCKED; mutex++)
                ask(actor, pthread_mutex_unlock, mutex);
    for (struct actor *actor = actors; actor < actors + actor_count; actor++) {
        ask(actor, NULL, 0);
        join(actor->thread);
        actor->answer = 0;
    }
    for (int i = 0; i < MUTEXES; i++)
        assert_ok(pthread_mutex_destroy(&mutexes[i]));
    return use_all_cpus(state);
}

static void a_plain_mutex_lends_nothing(void **state)
{
    struct actor *low = actor_at(2), *high = actor_at(8);

    (void)state;
    init_mutex(&mutexes[0], PTHREAD_MUTEX_ERRORCHECK, PTHREAD_PRIO_NONE, 0);
    takes(low, 0);
    waits(high, 0);
    assert_priority(low, 2);
}

static void the_owner_runs_at_its_most_urgent_waiters_priority(void **state)
{
    struct actor *owner = actor_at(3), *low = actor_at(2), *mid = actor_at(5), *high = actor_at(8);
    struct sched_param param;
    int policy;

    (void)state;
    takes(owner, 0);
    waits(low, 0);
    assert_int_equal(ask(high, pthread_mutex_trylock, 0), EBUSY);
    assert_priority(owner, 3);
    waits(high, 0);
    waits(mid, 0);
    assert_priority(owner, 8);
    assert_ok(pthread_getschedparam(owner->thread, &policy, &param));
    assert_int_equal(param.sched_priority, 3);
    gives(owner, 0);
    assert_priority(owner, 3);
    assert_ok(high->answer);
    assert_int_equal(mid->answer, BLOCKED);
}

static void the_next_owner_inherits_from_those_still_waiting(void **state)
{
    struct actor *first = actor_at(2), *next = actor_at(8), *last = actor_at(5);

    (void)state;
    takes(first, 0);
    waits(last, 0);
    waits(next, 0);
    gives(first, 0);
    assert_ok(pthread_setschedprio(next->thread, 3));
    assert_priority(next, 5);
}

/* Actor i, at priority 2 + i, holds mutex i and waits for the one before. */
static void make_chain(void)
{
    for (int i = 0; i < MUTEXES; i++) {
        takes(actor_at(2 + i), i);
        if (i > 0)
            waits(&actors[i], i - 1);
        assert_priority(&actors[0], 2 + i);
    }
}

static void priority_passes_along_a_chain(void **state)
{
    (void)state;
    make_chain();
    waits(actor_at(9), MUTEXES - 1);
    for (int i = 0; i < MUTEXES; i++) {
        assert_priority(&actors[i], 9);
        gives(&actors[i], i);
        assert_priority(&actors[i], 2 + i);
    }
}

static void a_timeout_takes_its_priority_back_along_a_chain(void **state)
{
    (void)state;
    make_chain();

    struct actor *high = actor_at(9);
    waits_an_hour(high, MUTEXES - 1);
    assert_priority(&actors[0], 9);
    let_an_hour_pass();
    assert_int_equal(high->answer, ETIMEDOUT);
    assert_priority(&actors[0], 5);
}

static void a_timeout_in_the_middle_cuts_the_chain(void **state)
{
    struct actor *low = actor_at(2), *mid = actor_at(3), *high = actor_at(8);

    (void)state;
    takes(low, 0);
    takes(mid, 1);
    waits_an_hour(mid, 0);
    waits(high, 1);
    assert_priority(low, 8);
    let_an_hour_pass();
    assert_priority(low, 2);
    assert_priority(mid, 8);
}

static void a_cycle_with_a_timeout_keeps_no_priority_once_it_opens(void **state)
{
    struct actor *one = actor_at(2), *other = actor_at(3), *high = actor_at(8);

    (void)state;
    takes(one, 0);
    takes(other, 1);
    waits_an_hour(high, 0);
    waits_an_hour(one, 1);
    waits(other, 0);
    let_an_hour_pass();
    assert_int_equal(one->answer, ETIMEDOUT);
    assert_priority(one, 3);
}

static void a_waiters_new_priority_passes_along_a_chain(void **state)
{
    (void)state;
    make_chain();
    assert_ok(pthread_setschedprio(actors[3].thread, 9));
    assert_priority(&actors[0], 9);
    assert_ok(pthread_setschedparam(actors[3].thread, SCHED_RR,
                                    &(struct sched_param){.sched_priority = 1}));
    assert_priority(&actors[0], 4);
}

static void an_owners_own_priority_may_change_meanwhile(void **state)
{
    struct actor *owner = actor_at(3), *waiter = actor_at(6);

    (void)state;
    takes(owner, 0);
    waits(waiter, 0);
    assert_ok(pthread_setschedprio(owner->thread, 8));
    assert_priority(owner, 8);
    assert_ok(pthread_setschedprio(owner->thread, 2));
    assert_priority(owner, 6);
    gives(owner, 0);
    assert_priority(owner, 2);
}

static void any_order_of_unlocks_is_right(void **state)
{
    static const int orders[][3] = {{0, 1, 2}, {0, 2, 1}, {1, 0, 2},
                                    {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
    struct actor *waiters[] = {actor_at(4), actor_at(5), actor_at(6)}, *owner = actor_at(2);

    (void)state;
    for (const int(*order)[3] = orders; order < orders + 6; order++) {
        int second = (*order)[1], third = (*order)[2];
        int due[] = {4 + (second > third ? second : third), 4 + third, 2};

        for (int i = 0; i < 3; i++) {
            takes(owner, i);
            waits(waiters[i], i);
        }
        for (int i = 0; i < 3; i++) {
            gives(owner, (*order)[i]);
            assert_priority(owner, due[i]);
            gives(waiters[(*order)[i]], (*order)[i]);
        }
    }
}

static void a_raised_waiter_overtakes_others(void **state)
{
    struct actor *owner = actor_at(2), *low = actor_at(3), *mid = actor_at(5), *high = actor_at(8);

    (void)state;
    takes(owner, 0);
    takes(low, 1);
    waits(mid, 0);
    waits(low, 0);
    waits(high, 1);
    gives(owner, 0);
    assert_ok(low->answer);
    assert_int_equal(mid->answer, BLOCKED);
}

static void a_sched_other_owner_is_raised_too(void **state)
{
    (void)state;
    assert_ok(pthread_mutex_lock(&mutexes[0]));
    ask(actor_at(8), pthread_mutex_lock, 0);
    assert_int_equal(measure_priority(NULL), 8);
    assert_ok(pthread_mutex_unlock(&mutexes[0]));
    assert_ok(actors[0].answer);
}

/* Or a later thread of the waiter's own priority would overtake it. */
static void a_raised_sched_other_owner_has_no_time_slice(void **state)
{
    (void)state;
    assert_ok(pthread_mutex_lock(&mutexes[0]));
    waits(actor_at(8), 0);

    pthread_t rival = start_at(8, note_letter, "r");
    spin_for_ticks(3);
    note('o');
    assert_ok(pthread_mutex_unlock(&mutexes[0]));
    join(rival);
    assert_notes("or");
}

static void ceilings_apply_at_once_and_in_any_order(void **state)
{
    struct actor *owner = actor_at(2), *waiter = actor_at(5);

    (void)state;
    give_ceiling(0, 4);
    give_ceiling(1, 7);
    takes(owner, 0);
    assert_priority(owner, 4);
    takes(owner, 2);
    waits(waiter, 2);
    assert_ok(ask(owner, pthread_mutex_trylock, 1));
    gives(owner, 0);
    assert_priority(owner, 7);
    gives(owner, 1);
    assert_priority(owner, 5);
}

static void a_ceiling_goes_to_the_next_owner_and_along_a_chain(void **state)
{
    struct actor *first = actor_at(2), *next = actor_at(3);

    (void)state;
    give_ceiling(0, 7);
    takes(first, 0);
    waits(next, 0);
    gives(first, 0);
    assert_priority(next, 7);
    takes(first, 1);
    waits(next, 1);
    assert_priority(first, 7);
}

static void a_thread_above_the_ceiling_is_refused(void **state)
{
    struct actor *above = actor_at(5);

    (void)state;
    give_ceiling(0, 4);
    assert_int_equal(ask(above, pthread_mutex_lock, 0), EINVAL);
    assert_int_equal(ask(above, pthread_mutex_trylock, 0), EINVAL);
    takes(actor_at(4), 0);
}

static void a_lent_priority_above_the_ceiling_is_no_bar(void **state)
{
    struct actor *owner = actor_at(2);

    (void)state;
    give_ceiling(0, 7);
    give_ceiling(1, 4);
    takes(owner, 0);
    takes(owner, 1);
    assert_priority(owner, 7);
}

static int set_ceiling_to_9(pthread_mutex_t *mutex)
{
    int old = 0;

    assert_ok(pthread_mutex_setprioceiling(mutex, 9, &old));
    return old;
}

static void changing_a_ceiling_waits_for_the_mutex(void **state)
{
    struct actor *owner = actor_at(2), *setter = actor_at(6);
    int ceiling;

    (void)state;
    give_ceiling(0, 4);
    assert_int_equal(pthread_mutex_setprioceiling(&mutexes[0], 100, &ceiling), EINVAL);
    assert_int_equal(pthread_mutex_getprioceiling(&mutexes[1], &ceiling), EINVAL);
    takes(owner, 0);
    assert_int_equal(ask(setter, set_ceiling_to_9, 0), BLOCKED);
    gives(owner, 0);
    assert_int_equal(setter->answer, 4);
    assert_priority(setter, 6);
    assert_ok(pthread_mutex_getprioceiling(&mutexes[0], &ceiling));
    assert_int_equal(ceiling, 9);
}

static void an_owner_may_change_the_ceiling(void **state)
{
    struct actor *owner = actor_at(2);

    (void)state;
    give_ceiling(0, 4);
    takes(owner, 0);
    assert_int_equal(ask(owner, set_ceiling_to_9, 0), 4);
    assert_priority(owner, 9);
}

/* POSIX: neither a change of its own priority nor the unlock sends an owner behind its equals. */
static void an_owner_keeps_its_place(void **state)
{
    (void)state;
    give_ceiling(0, 7);
    set_own_priority(4);
    assert_ok(pthread_mutex_lock(&mutexes[0]));

    pthread_t threads[] = {start_at(7, note_letter, "c"), start_at(5, note_letter, "e")};
    set_own_priority(5);
    assert_notes("");
    assert_ok(pthread_mutex_unlock(&mutexes[0]));
    assert_notes("c");
    join_all(threads, 2);
    assert_notes("e");
}

static volatile bool low_holds, hog_runs, high_is_done;

static void *hog(void *unused)
{
    hog_runs = true;
    spin_until(high_is_done);
    return unused;
}

static void *hold_until_preempted(void *unused)
{
    assert_ok(pthread_mutex_lock(&mutexes[0]));
    low_holds = true;
    spin_until(hog_runs);
    assert_ok(pthread_mutex_unlock(&mutexes[0]));
    return unused;
}

static void an_inversion_on_another_cpu_ends(void **state)
{
    pthread_t threads[2];

    (void)state;
    if (cpu_count() < 2)
        skip();
    low_holds = hog_runs = high_is_done = false;
    set_own_priority(9);
    for (int i = 0; i < 2; i++) {
        pin_to(1);
        threads[i] = i ? start_at(5, hog, NULL) : start_at(2, hold_until_preempted, NULL);
        pin_to(0);
        spin_until(i ? hog_runs : low_holds);
    }
    assert_int_equal(pthread_mutex_trylock(&mutexes[0]), EBUSY);
    assert_ok(pthread_mutex_lock(&mutexes[0]));
    assert_ok(pthread_mutex_unlock(&mutexes[0]));
    high_is_done = true;
    join_all(threads, 2);
}

#define test(f) smpk_unit_test_setup_teardown(f, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        test(a_plain_mutex_lends_nothing),
        test(the_owner_runs_at_its_most_urgent_waiters_priority),
        test(the_next_owner_inherits_from_those_still_waiting),
        test(priority_passes_along_a_chain),
        test(a_timeout_takes_its_priority_back_along_a_chain),
        test(a_timeout_in_the_middle_cuts_the_chain),
        test(a_cycle_with_a_timeout_keeps_no_priority_once_it_opens),
        test(a_waiters_new_priority_passes_along_a_chain),
        test(an_owners_own_priority_may_change_meanwhile),
        test(any_order_of_unlocks_is_right),
        test(a_raised_waiter_overtakes_others),
        test(a_sched_other_owner_is_raised_too),
        test(a_raised_sched_other_owner_has_no_time_slice),
        test(ceilings_apply_at_once_and_in_any_order),
        test(a_ceiling_goes_to_the_next_owner_and_along_a_chain),
        test(a_thread_above_the_ceiling_is_refused),
        test(a_lent_priority_above_the_ceiling_is_no_bar),
        test(changing_a_ceiling_waits_for_the_mutex),
        test(an_owner_may_change_the_ceiling),
        test(an_owner_keeps_its_place),
        test(an_inversion_on_another_cpu_ends),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
