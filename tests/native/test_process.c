/* The whole process is one run, and the child of a fork is another. */
#include "plain.h"
#include "pool.h"

#include <aio.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/sysinfo.h>
#include <sys/timerfd.h>
#include <valgrind/valgrind.h>

static sem_t posted;

static void *wait_for_post(void *sem)
{
    assert_ok(sem_wait(sem));
    return is_made_by_kernel() ? sem : NULL;
}

static pthread_t worker;
static sem_t quit;

static void stop_worker(void)
{
    if (sem_post(&quit) || join(worker) != &quit)
        _exit(5);
}

static __attribute__((constructor)) void start_worker(void)
{
    assert_ok(sem_init(&quit, 0, 0) | sem_init(&posted, 0, 0));
    worker = start(wait_for_post, &quit);
    atexit(stop_worker);
}

TEST(a_library_constructor_starts_a_kernel_thread)
{
    assert_true(pool_thread_id() > 1 << 22);
    assert_int_equal(gettid(), getpid());
}

static long count_in_proc(void)
{
    char text[4096] = "";
    int fd = open("/proc/self/status", O_RDONLY);

    assert_true(read(fd, text, sizeof text - 1) > 0 && close(fd) == 0);
    return strtol(strstr(text, "Threads:") + strlen("Threads:"), NULL, 10);
}

TEST(the_process_is_told_of_the_kernels_threads_and_cpus)
{
    const char *cpus = getenv("SMPK_CPUS");
    pthread_t other = start(wait_for_post, &posted);
    cpu_set_t set;

    assert_int_equal(count_in_proc(), 4);
    assert_ok(sem_post(&posted));
    join(other);
    assert_int_equal(count_in_proc(), 3);
    assert_int_equal(get_nprocs(), cpus ? strtol(cpus, NULL, 10) : 4);
    assert_int_equal(sysconf(_SC_NPROCESSORS_ONLN), get_nprocs());
    assert_ok(sched_getaffinity(0, sizeof set, &set));
    assert_int_equal(CPU_COUNT(&set), get_nprocs());
}

static pthread_mutex_t held = PTHREAD_MUTEX_INITIALIZER;
static pthread_key_t key;
static pthread_t forker;
static _Thread_local int own;
static int64_t forked_at;

static bool makes_threads(void)
{
    pthread_t thread = start(wait_for_post, &posted);

    return !usleep(1000) && !sem_post(&posted) && join(thread) == &posted;
}

static bool is_the_same_thread_alone(void)
{
    assert_true(pthread_self() == forker && own == 7 && pthread_getspecific(key) == &key);
    assert_ok(pthread_mutex_unlock(&held));
    assert_int_equal(gettid(), getpid());
    assert_int_equal(count_in_proc(), 1);
    assert_true(now_ns(CLOCK_MONOTONIC) >= forked_at);
    return makes_threads() && exit_status_of(fork_to(makes_threads)) == 0;
}

static void *fork_and_wait(void *unused)
{
    forker = pthread_self();
    own = 7;
    assert_ok(pthread_setspecific(key, &key) | pthread_mutex_lock(&held) | usleep(5000));
    forked_at = now_ns(CLOCK_MONOTONIC);
    assert_ok(exit_status_of(fork_to(is_the_same_thread_alone)));
    assert_ok(pthread_mutex_unlock(&held));
    return unused;
}

TEST(the_child_of_a_fork_keeps_its_thread_and_makes_more)
{
    assert_ok(pthread_key_create(&key, NULL));
    fork_and_wait(NULL);
    join(start(fork_and_wait, NULL));
}

/* As on glibc, a child loses the blocks that only a vanished thread's stack pointed to. */
static void expect_leaks(void)
{
    VALGRIND_CLO_CHANGE("--leak-check=no");
}

static bool makes_threads_among_leaks(void)
{
    expect_leaks();
    return makes_threads();
}

static _Atomic bool is_done;

static void *churn(void *unused)
{
    while (!is_done)
        join(start(give_back, NULL));
    return unused;
}

TEST(a_fork_may_find_other_threads_anywhere_in_the_kernel)
{
    pthread_t others[] = {start(churn, NULL), start(churn, NULL)};
    pid_t children[8];

    for (int i = 0; i < 8; i++)
        children[i] = fork_to(makes_threads_among_leaks);
    is_done = true;
    join(others[0]);
    join(others[1]);
    for (int i = 0; i < 8; i++)
        assert_ok(exit_status_of(children[i]));
}

static void exit_with_nine(void)
{
    _exit(makes_threads() ? 9 : 2);
}

static void *outlive(void *first)
{
    return join((pthread_t)first) == &posted && !atexit(exit_with_nine) ? NULL : first;
}

static bool ends_first_thread(void)
{
    expect_leaks();
    start(outlive, (void *)pthread_self());
    pthread_exit(&posted);
}

TEST(the_last_thread_to_end_runs_the_exit_handlers)
{
    assert_int_equal(exit_status_of(fork_to(ends_first_thread)), 9);
}

static sem_t *shared;

static bool posts_shared(void)
{
    return !usleep(2000) && !sem_post(shared);
}

TEST(a_semaphore_works_between_processes)
{
    shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    assert_ok(sem_init(shared, true, 0));

    struct timespec soon = from_now(CLOCK_REALTIME, 5 * MS);
    assert_true(sem_timedwait(shared, &soon) == -1 && errno == ETIMEDOUT);

    pid_t child = fork_to(posts_shared);
    struct timespec late = from_now(CLOCK_REALTIME, 360000 * MS);
    assert_ok(sem_timedwait(shared, &late));
    assert_ok(exit_status_of(child) | sem_destroy(shared) | munmap(shared, sizeof *shared));
}

static volatile sig_atomic_t handled;

static void handle(int number)
{
    handled = number;
}

static bool waits_for_signal(void)
{
    while (!handled)
        usleep(1000);
    return true;
}

TEST(a_signal_for_a_new_child_is_not_lost)
{
    signal(SIGUSR1, handle);

    pid_t child = fork_to(waits_for_signal);
    assert_ok(kill(child, SIGUSR1) | exit_status_of(child));
    assert_int_equal(handled, 0);
    signal(SIGUSR1, SIG_DFL);
}

TEST(any_signal_ends_a_sleep_or_a_semaphore_wait)
{
    struct sigaction action = {.sa_handler = handle};
    struct timespec left = {0};

    assert_ok(sigaction(SIGALRM, &action, NULL));
    ualarm(5000, 5000);
    assert_true(nanosleep(&(struct timespec){3600, 0}, &left) == -1 && errno == EINTR);
    assert_in_range(left.tv_sec, 3000, 3599);
    assert_true(sem_wait(&posted) == -1 && errno == EINTR);
    ualarm(0, 0);
}

static bool takes_real_time(void)
{
    return execlp("env", "env", "-i", "sleep", "0.05", NULL);
}

TEST(virtual_time_does_not_run_away_from_a_child)
{
    int64_t deadline = now_ns(CLOCK_MONOTONIC) + 600000 * MS;
    pid_t child = fork_to(takes_real_time);

    while (!waitpid(child, NULL, WNOHANG))
        assert_true(!usleep(300000) && now_ns(CLOCK_MONOTONIC) < deadline);
}

TEST(a_timed_wait_is_not_restarted)
{
    struct sigaction action = {.sa_handler = handle, .sa_flags = SA_RESTART};
    struct timespec until = from_now(CLOCK_REALTIME, 3600000 * MS);

    assert_ok(sigaction(SIGALRM, &action, NULL));
    ualarm(5000, 5000);
    assert_true(sem_timedwait(&posted, &until) == -1 && errno == EINTR);
    ualarm(0, 0);
}

static bool starts_with_an_alarm(void)
{
    alarm(100);
    assert_true(execl("/no/such/program", "", NULL) == -1 && errno == ENOENT);
    assert_in_range(alarm(1), 50, 100);
    return !execlp("sleep", "sleep", "3600", NULL);
}

TEST(an_alarm_outlasts_exec)
{
    int status;
    pid_t child = fork_to(starts_with_an_alarm);

    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM);
}

TEST(a_timerfd_takes_a_deadline_by_the_kernels_clock)
{
    int fd = timerfd_create(CLOCK_REALTIME, 0);
    struct itimerspec time = {.it_value = from_now(CLOCK_REALTIME, 3600000 * MS)};

    assert_ok(timerfd_settime(fd, TFD_TIMER_ABSTIME, &time, NULL));
    assert_ok(timerfd_gettime(fd, &time) | close(fd));
    assert_in_range(time.it_value.tv_sec, 3000, 3600);
}

static void post(union sigval sem)
{
    sem_post(sem.sival_ptr);
}

static bool waits_for_glibcs_thread(void)
{
    struct aiocb request = {
        .aio_fildes = open("/dev/zero", O_RDONLY), .aio_buf = &own, .aio_nbytes = 1};

    expect_leaks();
    request.aio_sigevent = (struct sigevent){.sigev_notify = SIGEV_THREAD,
                                             .sigev_notify_function = post,
                                             .sigev_value.sival_ptr = &posted};
    return !aio_read(&request) && !sem_wait(&posted) && aio_return(&request) == 1;
}

TEST(a_wait_for_a_thread_of_glibcs_own_is_no_deadlock)
{
    /* glibc asks Linux for the caller's policy, and uses it unset if Linux does not know the id. */
    if (RUNNING_ON_VALGRIND)
        skip();
    assert_ok(exit_status_of(fork_to(waits_for_glibcs_thread)));
}

static bool changes_group(void)
{
    for (int i = 0; i < 200; i++)
        assert_ok(setgid(getgid()));
    return true;
}

/* glibc has each host thread run a handler for this, on its alternate stack. */
TEST(no_two_host_threads_of_a_child_share_an_alternate_stack)
{
    assert_ok(exit_status_of(fork_to(changes_group)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_library_constructor_starts_a_kernel_thread),
        cmocka_unit_test(the_process_is_told_of_the_kernels_threads_and_cpus),
        cmocka_unit_test(the_child_of_a_fork_keeps_its_thread_and_makes_more),
        cmocka_unit_test(a_fork_may_find_other_threads_anywhere_in_the_kernel),
        cmocka_unit_test(the_last_thread_to_end_runs_the_exit_handlers),
        cmocka_unit_test(a_semaphore_works_between_processes),
        cmocka_unit_test(a_signal_for_a_new_child_is_not_lost),
        cmocka_unit_test(virtual_time_does_not_run_away_from_a_child),
        cmocka_unit_test(any_signal_ends_a_sleep_or_a_semaphore_wait),
        cmocka_unit_test(a_timed_wait_is_not_restarted),
        cmocka_unit_test(an_alarm_outlasts_exec),
        cmocka_unit_test(a_timerfd_takes_a_deadline_by_the_kernels_clock),
        cmocka_unit_test(a_wait_for_a_thread_of_glibcs_own_is_no_deadlock),
        cmocka_unit_test(no_two_host_threads_of_a_child_share_an_alternate_stack),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
