/* glibc's objects, attributes and initialisers mean the same to the kernel. */
#include "plain.h"

#include <fcntl.h>
#include <linux/futex.h>
#include <mqueue.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <threads.h>

TEST(static_initialisers_give_their_types)
{
    pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    pthread_mutex_t checked = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
    pthread_mutex_t adaptive = PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP;
    pthread_rwlock_t rwlock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;

    assert_ok(pthread_mutex_lock(&recursive) | pthread_mutex_trylock(&recursive));
    assert_int_equal(pthread_mutex_unlock(&checked), EPERM);
    assert_ok(pthread_mutex_lock(&checked) | pthread_mutex_lock(&adaptive));
    assert_int_equal(pthread_mutex_lock(&checked), EDEADLK);
    assert_int_equal(pthread_mutex_trylock(&adaptive), EBUSY);
    assert_ok(pthread_rwlock_wrlock(&rwlock));
    assert_int_equal(pthread_rwlock_tryrdlock(&rwlock), EBUSY);
}

static void *lock(void *mutex)
{
    assert_ok(pthread_mutex_lock(mutex));
    return NULL;
}

TEST(attributes_of_objects_are_kept)
{
    pthread_mutexattr_t attr;
    pthread_condattr_t cond_attr;
    pthread_mutex_t mutex;
    pthread_cond_t cond;

    assert_ok(pthread_mutexattr_init(&attr) | pthread_condattr_init(&cond_attr));
    assert_ok(pthread_mutexattr_setrobust(&attr, PTHREAD_MUTEX_ROBUST));
    assert_ok(pthread_mutexattr_setpshared(&attr, PTHREAD_PROCESS_SHARED)); /* but it is not */
    assert_ok(pthread_condattr_setclock(&cond_attr, CLOCK_MONOTONIC));
    assert_ok(pthread_mutex_init(&mutex, &attr) | pthread_cond_init(&cond, &cond_attr));
    join(start(lock, &mutex));
    assert_int_equal(pthread_mutex_lock(&mutex), EOWNERDEAD);
    assert_ok(pthread_mutex_consistent(&mutex));

    int64_t began = now_ns(CLOCK_MONOTONIC);
    struct timespec until = from_now(CLOCK_MONOTONIC, 5 * MS);
    assert_int_equal(pthread_cond_timedwait(&cond, &mutex, &until), ETIMEDOUT);
    assert_true(now_ns(CLOCK_MONOTONIC) - began >= 5 * MS);
    assert_ok(pthread_mutex_unlock(&mutex));
}

static void *check_own_stack(void *least)
{
    pthread_attr_t attr;
    void *lowest;
    size_t size;

    assert_ok(pthread_getattr_np(pthread_self(), &attr));
    assert_ok(pthread_attr_getstack(&attr, &lowest, &size));
    assert_ok(pthread_attr_destroy(&attr));
    assert_true(size >= (size_t)least);
    assert_true((uintptr_t)__builtin_frame_address(0) - (uintptr_t)lowest < size);
    return NULL;
}

static void *check_own_attributes(void *least)
{
    struct sched_param param;
    sigset_t mask;
    int policy;

    assert_ok(pthread_getschedparam(pthread_self(), &policy, &param));
    assert_true(policy == SCHED_FIFO && param.sched_priority == 9 && sched_getcpu() == 0);
    assert_true(pthread_sigmask(SIG_BLOCK, NULL, &mask) == 0 && sigismember(&mask, SIGUSR2));
    return check_own_stack(least);
}

TEST(attributes_of_threads_are_kept)
{
    pthread_attr_t attr;
    pthread_t thread;
    sigset_t mask;
    cpu_set_t first = {{1}};

    assert_ok(pthread_attr_init(&attr) | sigemptyset(&mask) | sigaddset(&mask, SIGUSR2));
    assert_ok(pthread_attr_setstacksize(&attr, 32 << 20) |
              pthread_attr_setsigmask_np(&attr, &mask));
    assert_ok(pthread_attr_setinheritsched(&attr, PTHREAD_EXPLICIT_SCHED));
    assert_ok(pthread_attr_setschedpolicy(&attr, SCHED_FIFO));
    assert_ok(pthread_attr_setschedparam(&attr, &(struct sched_param){9}));
    assert_ok(pthread_attr_setaffinity_np(&attr, sizeof first, &first));
    assert_ok(pthread_create(&thread, &attr, check_own_attributes, (void *)(32 << 20)));
    join(thread);
    assert_ok(pthread_attr_destroy(&attr));
    check_own_stack(NULL);
}

static pthread_spinlock_t spin;
static pthread_once_t once = PTHREAD_ONCE_INIT;
static int count;

static void count_slowly(void)
{
    int before = count;

    usleep(200);
    count = before + 1;
}

static void *count_once_then_locked(void *unused)
{
    assert_ok(pthread_once(&once, count_slowly));
    assert_ok(pthread_spin_lock(&spin));
    assert_true(count >= 1);
    count_slowly();
    assert_int_equal(pthread_spin_trylock(&spin), EBUSY);
    assert_ok(pthread_spin_unlock(&spin));
    return unused;
}

TEST(once_and_spin_locks_give_up_the_cpu)
{
    pthread_t threads[8];

    assert_ok(pthread_spin_init(&spin, PTHREAD_PROCESS_PRIVATE));
    for (int i = 0; i < 8; i++)
        threads[i] = start(count_once_then_locked, NULL);
    for (int i = 0; i < 8; i++)
        join(threads[i]);
    assert_int_equal(count, 9);
    assert_ok(pthread_spin_destroy(&spin));
}

/* With a seed, the test would not end if these took the host's time. */
TEST(a_futex_and_a_sleep_go_by_the_kernels_clock)
{
    int64_t length = getenv("SMPK_SEED") ? 3600000 * MS : 5 * MS, began = now_ns(CLOCK_MONOTONIC);
    struct timespec until = from_now(CLOCK_REALTIME, length);
    unsigned word = 0;

    assert_int_equal(syscall(SYS_futex, &word, FUTEX_WAIT_BITSET_PRIVATE | FUTEX_CLOCK_REALTIME, 0,
                             &until, NULL, FUTEX_BITSET_MATCH_ANY),
                     -1);
    assert_int_equal(errno, ETIMEDOUT);
    until = from_now(CLOCK_MONOTONIC, length);
    assert_ok(clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL));
    assert_true(now_ns(CLOCK_MONOTONIC) - began >= 2 * length - MS);
}

static void send_whether_on_kernel(union sigval mq)
{
    mq_send(mq.sival_int, is_made_by_kernel() ? "k" : "h", 1, 0);
}

TEST(a_timers_thread_and_a_message_queue_are_the_kernels)
{
    struct mq_attr small = {.mq_maxmsg = 1, .mq_msgsize = 1};
    mqd_t mq = mq_open("/smpk-native-test", O_CREAT | O_RDWR, 0600, &small);
    pthread_attr_t attr;
    struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_value.sival_int = mq};
    timer_t timer;
    char letter = 0;

    assert_ok(pthread_attr_init(&attr));
    event.sigev_notify_function = send_whether_on_kernel;
    event.sigev_notify_attributes = &attr;
    assert_ok(timer_create(CLOCK_MONOTONIC, &event, &timer));
    assert_ok(timer_settime(timer, 0, &(struct itimerspec){.it_value = {0, MS}}, NULL));
    assert_int_equal(mq_receive(mq, &letter, 1, NULL), 1);
    assert_int_equal(letter, 'k');
    assert_ok(timer_delete(timer) | mq_close(mq) | mq_unlink("/smpk-native-test"));
}

static mtx_t mutex;
static cnd_t changed;
static tss_t key;

static void count_and_signal(void *unused)
{
    (void)unused;
    mtx_lock(&mutex);
    count++;
    cnd_signal(&changed);
    mtx_unlock(&mutex);
}

static int use_c11(void *flag)
{
    call_once(flag, count_slowly);
    tss_set(key, flag);
    thrd_exit(is_made_by_kernel() ? -5 : 0);
}

TEST(c11_threads_are_the_kernels)
{
    once_flag flag = ONCE_FLAG_INIT;
    thrd_t threads[2];
    int result;

    count = 0;
    assert_ok(mtx_init(&mutex, mtx_plain) | cnd_init(&changed) |
              tss_create(&key, count_and_signal));
    assert_ok(mtx_lock(&mutex));
    for (int i = 0; i < 2; i++)
        assert_ok(thrd_create(&threads[i], use_c11, &flag));
    do
        assert_ok(cnd_wait(&changed, &mutex));
    while (count < 3);
    assert_ok(mtx_unlock(&mutex));
    for (int i = 0; i < 2; i++)
        assert_true(thrd_join(threads[i], &result) == thrd_success && result == -5);
    assert_int_equal(count, 3);
}

static void *tell_id(void *id)
{
    *(pid_t *)id = gettid();
    return NULL;
}

TEST(the_id_of_an_ended_thread_is_not_the_next_ones)
{
    pid_t first, second;

    join(start(tell_id, &first));
    join(start(tell_id, &second));
    assert_int_not_equal(first, second);
    assert_true(sched_getscheduler(first) == -1 && errno == ESRCH);
}

static void *schedule_by_number(void *unused)
{
    uint32_t attr[12] = {sizeof attr, SCHED_RR, [5] = 7}, got[12];
    unsigned cpu, last = (unsigned)sysconf(_SC_NPROCESSORS_ONLN) - 1;
    unsigned long mask = 1UL << last;
    struct sched_param param;

    assert_ok(syscall(SYS_sched_setattr, gettid(), attr, 0));
    assert_ok(syscall(SYS_sched_getattr, gettid(), got, sizeof got, 0));
    assert_memory_equal(got, attr, sizeof attr);
    assert_ok(pthread_getschedparam(pthread_self(), &(int){0}, &param));
    assert_int_equal(param.sched_priority, 7);

    assert_ok(syscall(SYS_sched_setaffinity, gettid(), sizeof mask, &mask));
    assert_ok(syscall(SYS_getcpu, &cpu, NULL, NULL));
    assert_int_equal(cpu, last);
    mask = 0;
    assert_int_equal(syscall(SYS_sched_getaffinity, 0, sizeof mask, &mask), sizeof mask);
    assert_int_equal(mask, 1UL << last);
    assert_ok(syscall(SYS_tkill, gettid(), 0));
    return unused;
}

TEST(system_calls_by_number_reach_the_kernels_scheduler)
{
    join(start(schedule_by_number, NULL));
}

static void *name_self(void *unused)
{
    char name[16];

    assert_ok(prctl(PR_SET_NAME, "a name that is too long"));
    assert_ok(pthread_getname_np(pthread_self(), name, sizeof name));
    assert_string_equal(name, "a name that is ");
    assert_ok(pthread_setname_np(pthread_self(), "other"));
    assert_ok(prctl(PR_GET_NAME, name));
    assert_string_equal(name, "other");
    return unused;
}

TEST(prctl_names_the_thread_and_not_its_cpu)
{
    join(start(name_self, NULL));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(static_initialisers_give_their_types),
        cmocka_unit_test(attributes_of_objects_are_kept),
        cmocka_unit_test(attributes_of_threads_are_kept),
        cmocka_unit_test(once_and_spin_locks_give_up_the_cpu),
        cmocka_unit_test(a_futex_and_a_sleep_go_by_the_kernels_clock),
        cmocka_unit_test(a_timers_thread_and_a_message_queue_are_the_kernels),
        cmocka_unit_test(c11_threads_are_the_kernels),
        cmocka_unit_test(the_id_of_an_ended_thread_is_not_the_next_ones),
        cmocka_unit_test(system_calls_by_number_reach_the_kernels_scheduler),
        cmocka_unit_test(prctl_names_the_thread_and_not_its_cpu),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
