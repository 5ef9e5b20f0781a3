/* Interrupts and whole runs: misuse, deadlocks, host threads, and what the next run finds. */
#include "hal_posix/capture.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/syscall.h>

enum { LINE = 3, RAISES = 2000 };

#define MS UINT64_C(1000000)
#define STEP(name, statement)      \
    static void name(void *unused) \
    {                              \
        (void)unused;              \
        statement;                 \
    }

static const struct smpk_config parallel = {.mode = SMPK_MODE_PARALLEL};
static const struct smpk_config seeded = {.mode = SMPK_MODE_SEEDED};
static const struct smpk_config *const both_modes[] = {&parallel, &seeded};
static const struct timespec far_off = {INT32_MAX, 0};

static smpk_sem_t empty, full;
static smpk_pthread_mutex_t mutexes[2];
static smpk_pthread_t thread;
static smpk_pthread_rwlock_t rwlock;
static smpk_mqd_t queue;
static char message[8192];
static void (*step)(void *);

static void *do_nothing(void *unused)
{
    return unused;
}

STEP(post, smpk_sem_post(&empty))
STEP(wait_on_empty, smpk_sem_wait(&empty))
STEP(wait_on_full, smpk_sem_wait(&full))
STEP(wait_on_full_for_a_time, smpk_sem_timedwait(&full, &far_off))
STEP(lock_free_mutex, smpk_pthread_mutex_lock(&mutexes[0]))
STEP(lock_free_mutex_for_a_time, smpk_pthread_mutex_timedlock(&mutexes[0], &far_off))
STEP(sleep_long, smpk_sleep(1000))
STEP(overfill_queue, while (true) smpk_mq_send(queue, "", 0, 0))
STEP(read_free_rwlock, smpk_pthread_rwlock_rdlock(&rwlock))
STEP(receive_message,
     (smpk_mq_send(queue, "", 0, 0), smpk_mq_receive(queue, message, sizeof message, NULL)))
STEP(create_timer, smpk_timer_create(CLOCK_MONOTONIC, NULL, &(smpk_timer_t){0}))
STEP(create_thread, smpk_pthread_create(&thread, NULL, do_nothing, NULL))
STEP(exit_thread, smpk_pthread_exit(NULL))
STEP(enter_section, smpk_critical_enter())
STEP(leave_section, smpk_critical_leave())

static void prepare(void (*handler)(void *))
{
    smpk_sem_init(&empty, 0, 0);
    smpk_sem_init(&full, 0, 1);
    smpk_pthread_mutex_init(&mutexes[0], NULL);
    smpk_pthread_mutex_init(&mutexes[1], NULL);
    queue = smpk_mq_open("/queue", O_CREAT | O_RDWR, 0, NULL);
    smpk_irq_attach(LINE, handler, NULL);
}

/* With no delay the handler runs on top of a thread; with one, of an idle task. */
static void *step_in_handler(void *delay)
{
    prepare(step);
    if (delay)
        smpk_irq_raise_after(LINE, MS);
    else if (smpk_irq_route(LINE, 1) == 0)
        smpk_irq_raise(LINE);
    smpk_sem_wait(&empty);
    return NULL;
}

static void *step_in_section(void *unused)
{
    prepare(NULL);
    smpk_critical_enter();
    step(NULL);
    smpk_critical_leave();
    return unused;
}

struct misuse {
    void (*step)(void *);
    const char *report;
};

static void assert_misuse(const struct misuse *misuse, void *(*entry)(void *), void *arg)
{
    step = misuse->step;
    for (int mode = 0; mode < 2; mode++) {
        assert_int_equal(run_captured(both_modes[mode], entry, arg), SMPK_FAILED);
        assert_output_starts("smpk: failed: misuse: ");
        assert_output_has(misuse->report);
    }
}

static void misuse_in_a_handler_is_reported(void **state)
{
    static const struct misuse misuses[] = {
        {wait_on_empty, "a blocking call (semaphore) in an interrupt handler"},
        {wait_on_full, "a blocking call (semaphore) in an interrupt handler"},
        {wait_on_full_for_a_time, "a blocking call (semaphore) in an interrupt handler"},
        {lock_free_mutex, "a blocking call (mutex) in an interrupt handler"},
        {lock_free_mutex_for_a_time, "a blocking call (mutex) in an interrupt handler"},
        {sleep_long, "a blocking call (sleep) in an interrupt handler"},
        {overfill_queue, "a blocking call (full message queue) in an interrupt handler"},
        {read_free_rwlock, "a blocking call (read-write lock) in an interrupt handler"},
        {receive_message, "a blocking call (empty message queue) in an interrupt handler"},
        {create_timer, "timer_create"},
        {create_thread, "pthread_create"},
        {exit_thread, "pthread_exit"},
        {enter_section, "a handler returned inside a critical section"},
        {leave_section, "no section entered"},
    };

    for (size_t i = 0; i < sizeof misuses / sizeof *misuses; i++) {
        assert_misuse(&misuses[i], step_in_handler, NULL);
        assert_misuse(&misuses[i], step_in_handler, state);
    }
}

static void misuse_of_a_section_is_reported(void **state)
{
    static const struct misuse misuses[] = {
        {wait_on_empty, "a blocking call (semaphore) in a critical section"},
        {sleep_long, "a blocking call (sleep) in a critical section"},
        {exit_thread, "a thread ended inside a critical section"},
        {leave_section, "no section entered"},
    };

    (void)state;
    for (size_t i = 0; i < sizeof misuses / sizeof *misuses; i++)
        assert_misuse(&misuses[i], step_in_section, NULL);
}

STEP(raise_soon, smpk_irq_raise_after(LINE, 20 * MS))
STEP(raise_never, smpk_irq_raise_after(LINE, SMPK_NEVER))
STEP(raise_soon_disabled, (smpk_irq_disable(LINE), raise_soon(NULL)))

static void *wait_for_interrupt(void *unused)
{
    prepare(post);
    if (step)
        step(NULL);
    smpk_sem_wait(&empty);
    return unused;
}

static void assert_wait_ends_in(const struct smpk_config *config, void (*first)(void *),
                                enum smpk_result result)
{
    step = first;
    assert_int_equal(run_captured(config, wait_for_interrupt, NULL), result);
    if (result == SMPK_DEADLOCK)
        assert_output_starts("smpk: deadlock");
    else
        assert_string_equal(output, "");
}

static void with_a_seed_only_a_scheduled_interrupt_can_wake_a_thread(void **state)
{
    (void)state;
    assert_wait_ends_in(&seeded, raise_soon, SMPK_OK);
    assert_wait_ends_in(&seeded, NULL, SMPK_DEADLOCK);
    assert_wait_ends_in(&seeded, raise_never, SMPK_DEADLOCK);
    assert_wait_ends_in(&seeded, raise_soon_disabled, SMPK_DEADLOCK);
}

/* valgrind and qemu-user catch every signal, and a signal handler might raise a line. */
static void skip_if_all_signals_are_caught(void)
{
    read_output(open("/proc/self/status", O_RDONLY));
    assert_output_has("SigCgt:");
    if (strtoull(strstr(output, "SigCgt:") + strlen("SigCgt:"), NULL, 16) >> (SIGTERM - 1) & 1)
        skip();
}

static void a_handler_that_nothing_can_raise_hides_no_deadlock(void **state)
{
    (void)state;
    assert_wait_ends_in(&parallel, raise_soon, SMPK_OK);
    assert_wait_ends_in(&parallel, raise_soon_disabled, SMPK_DEADLOCK);
    skip_if_all_signals_are_caught();
    assert_wait_ends_in(&parallel, NULL, SMPK_DEADLOCK);
    assert_wait_ends_in(&parallel, raise_never, SMPK_DEADLOCK);
}

static void *lock_second_then_first(void *unused)
{
    smpk_pthread_mutex_lock(&mutexes[1]);
    smpk_sem_post(&empty);
    smpk_pthread_mutex_lock(&mutexes[0]);
    return unused;
}

static void *make_cycle_under_interrupts(void *unused)
{
    prepare(raise_soon);
    raise_soon(NULL);
    smpk_pthread_mutex_lock(&mutexes[0]);
    smpk_pthread_create(&thread, NULL, lock_second_then_first, NULL);
    smpk_sem_wait(&empty);
    smpk_pthread_mutex_lock(&mutexes[1]);
    return unused;
}

static void a_cycle_of_owners_is_reported_while_interrupts_keep_coming(void **state)
{
    (void)state;
    for (int mode = 0; mode < 2; mode++) {
        assert_int_equal(run_captured(both_modes[mode], make_cycle_under_interrupts, NULL),
                         SMPK_DEADLOCK);
        assert_output_starts("smpk: deadlock: mutex owners wait for each other");
    }
}

static pthread_t device;
static atomic_bool device_may_start, device_must_stop;
static atomic_int device_error;

/* Silent for long enough that the kernel, with every CPU idle, has looked for a deadlock. */
static void *raise_after_silence(void *unused)
{
    while (!device_may_start)
        usleep(1000);
    usleep(300 * 1000);
    for (int i = 0; i < RAISES && !device_error; i++)
        device_error = smpk_irq_raise(LINE);
    return unused;
}

static void *count_interrupts(void *count)
{
    prepare(post);
    device_may_start = true;
    while (smpk_sem_wait(&empty) == 0)
        ++*(int *)count;
    return NULL;
}

static void a_host_thread_may_be_the_device_for_as_long_as_it_lives(void **state)
{
    int count = 0;

    (void)state;
    skip_if_all_signals_are_caught();
    device_may_start = false;
    assert_int_equal(pthread_create(&device, NULL, raise_after_silence, NULL), 0);
    assert_int_equal(run_captured(&parallel, count_interrupts, &count), SMPK_DEADLOCK);
    assert_int_equal(pthread_join(device, NULL), 0);
    assert_int_equal(device_error, 0);
    assert_int_equal(count, RAISES);
}

static void *raise_once(void *unused)
{
    while (!device_may_start)
        usleep(1000);
    device_error = smpk_irq_raise(LINE);
    return unused;
}

static void *let_device_try(void *unused)
{
    device_may_start = true;
    pthread_join(device, NULL);
    return unused;
}

static void a_raise_is_refused_outside_a_run_and_from_a_host_thread_with_a_seed(void **state)
{
    (void)state;
    assert_int_equal(smpk_irq_raise(LINE), ESRCH);
    assert_int_equal(smpk_irq_raise_after(LINE, 1), ESRCH);
    device_may_start = false;
    assert_int_equal(pthread_create(&device, NULL, raise_once, NULL), 0);
    assert_int_equal(smpk_run(&seeded, let_device_try, NULL), SMPK_OK);
    assert_int_equal(device_error, EPERM);
    device_error = 0;
}

/* Bounded, since a device that outpaces its handler keeps a lone CPU from its threads. */
static void *raise_without_pause(void *unused)
{
    for (int accepted = 0; !device_must_stop && accepted < 10 * RAISES;) {
        accepted += smpk_irq_raise(LINE) == 0;
        sched_yield();
    }
    return unused;
}

static void *wait_for_post(void *unused)
{
    smpk_sem_wait(&empty);
    return unused;
}

static void a_device_may_raise_while_runs_start_and_end(void **state)
{
    (void)state;
    for (int round = 0; round < (under_valgrind() ? 3 : 50); round++) {
        smpk_sem_init(&empty, 0, 0);
        assert_int_equal(smpk_irq_attach(LINE, post, NULL), 0);
        device_must_stop = false;
        assert_int_equal(pthread_create(&device, NULL, raise_without_pause, NULL), 0);
        assert_int_equal(smpk_run(&parallel, wait_for_post, NULL), SMPK_OK);
        device_must_stop = true;
        assert_int_equal(pthread_join(device, NULL), 0);
        assert_wait_ends_in(&seeded, NULL, SMPK_DEADLOCK);
    }
}

/* The line has no handler, or the other CPU would wait for the section to end. */
static void *raise_in_section(void *raising)
{
    smpk_critical_enter();
    *(atomic_bool *)raising = true;
    for (;;)
        smpk_irq_raise(LINE);
    return NULL;
}

static void *return_amid_raises(void *raising)
{
    smpk_pthread_create(&thread, NULL, raise_in_section, raising);
    while (!*(atomic_bool *)raising)
        continue;
    return NULL;
}

static void a_run_may_end_in_the_middle_of_a_raise(void **state)
{
    struct smpk_config config = {.mode = SMPK_MODE_PARALLEL, .cpus = 2};

    (void)state;
    for (int round = 0; round < (under_valgrind() ? 3 : 100); round++) {
        atomic_bool raising = false;

        assert_int_equal(smpk_run(&config, return_amid_raises, &raising), SMPK_OK);
    }
}

static atomic_bool is_deaf;

/* As if in a host call that no signal interrupts, such as a read from a slow disk. */
static void *deafen_cpu_0(void *unused)
{
    uint64_t all = UINT64_MAX, old;

    smpk_sched_setaffinity(0, sizeof(cpu_set_t), &(cpu_set_t){{1 << 0}});
    syscall(SYS_rt_sigprocmask, SIG_BLOCK, &all, &old, sizeof all);
    for (is_deaf = true; is_deaf;)
        continue;
    syscall(SYS_rt_sigprocmask, SIG_SETMASK, &old, NULL, sizeof old);
    return unused;
}

static void *raise_beside_a_deaf_cpu(void *unused)
{
    prepare(post);
    smpk_sched_setaffinity(0, sizeof(cpu_set_t), &(cpu_set_t){{1 << 1}});
    smpk_pthread_create(&thread, NULL, deafen_cpu_0, NULL);
    while (!is_deaf)
        smpk_sched_yield();
    smpk_irq_raise(LINE);

    int error = smpk_sem_trywait(&empty);
    is_deaf = false;
    if (error)
        smpk_fail("the line was left to the deaf CPU");
    return unused;
}

static void a_cpu_that_is_stuck_in_the_host_holds_up_no_interrupt(void **state)
{
    struct smpk_config config = {.mode = SMPK_MODE_PARALLEL, .cpus = 2};

    (void)state;
    assert_int_equal(smpk_run(&config, raise_beside_a_deaf_cpu, NULL), SMPK_OK);
}

static void *leave_everything_pending(void *unused)
{
    prepare(exit_thread);
    smpk_irq_route(LINE, UINT32_C(1) << (smpk_sysconf(_SC_NPROCESSORS_ONLN) - 1));
    smpk_critical_enter();
    smpk_irq_raise(LINE);
    raise_soon(NULL);
    return unused;
}

static void nothing_is_left_for_the_next_run(void **state)
{
    const struct smpk_config one_cpu = {.mode = SMPK_MODE_SEEDED, .cpus = 1};

    (void)state;
    assert_int_equal(smpk_run(&parallel, leave_everything_pending, NULL), SMPK_OK);
    assert_wait_ends_in(&seeded, NULL, SMPK_DEADLOCK);
    assert_int_equal(smpk_run(&parallel, leave_everything_pending, NULL), SMPK_OK);
    assert_wait_ends_in(&one_cpu, raise_soon, SMPK_OK);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(misuse_in_a_handler_is_reported),
        cmocka_unit_test(misuse_of_a_section_is_reported),
        cmocka_unit_test(with_a_seed_only_a_scheduled_interrupt_can_wake_a_thread),
        cmocka_unit_test(a_handler_that_nothing_can_raise_hides_no_deadlock),
        cmocka_unit_test(a_cycle_of_owners_is_reported_while_interrupts_keep_coming),
        cmocka_unit_test(a_host_thread_may_be_the_device_for_as_long_as_it_lives),
        cmocka_unit_test(a_raise_is_refused_outside_a_run_and_from_a_host_thread_with_a_seed),
        cmocka_unit_test(a_run_may_end_in_the_middle_of_a_raise),
        cmocka_unit_test(a_cpu_that_is_stuck_in_the_host_holds_up_no_interrupt),
        cmocka_unit_test(nothing_is_left_for_the_next_run),
        cmocka_unit_test(a_device_may_raise_while_runs_start_and_end),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
