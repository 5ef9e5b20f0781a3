/* What cannot work is reported when it is tried, with the call's name. */
#include "plain.h"

#include <fcntl.h>
#include <linux/futex.h>
#include <mqueue.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/syscall.h>

static void assert_reported(bool (*attempt)(void), const char *expected)
{
    char text[1024] = "";
    int errors = dup(STDERR_FILENO), file = memfd_create("errors", 0);

    dup2(file, STDERR_FILENO);

    pid_t child = fork_to(attempt);
    dup2(errors, STDERR_FILENO);
    assert_int_equal(exit_status_of(child), 1);
    assert_true(pread(file, text, sizeof text - 1, 0) > 0);
    assert_ok(close(errors) | close(file));
    if (!strstr(text, expected))
        fail_msg("no \"%s\" in: %s", expected, text);
}

static void *shared_page(void)
{
    return mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
}

#define SHARE(kind, ...)                                                    \
    static bool share_##kind(void)                                          \
    {                                                                       \
        pthread_##kind##attr_t attr;                                        \
                                                                            \
        pthread_##kind##attr_init(&attr);                                   \
        pthread_##kind##attr_setpshared(&attr, PTHREAD_PROCESS_SHARED);     \
        return !pthread_##kind##_init(shared_page(), &attr, ##__VA_ARGS__); \
    }

SHARE(mutex)
SHARE(cond)
SHARE(rwlock)
SHARE(barrier, 2)

static bool share_spin(void)
{
    return !pthread_spin_init(shared_page(), PTHREAD_PROCESS_SHARED);
}

static bool lock_another_programs_mutex(void)
{
    pthread_mutex_t *mutex = shared_page();

    mutex->__data.__kind = 128; /* as glibc leaves a shared one */
    return !pthread_mutex_lock(mutex);
}

static mqd_t mq;

static bool use_parents_queue(void)
{
    return !mq_send(mq, "x", 1, 0);
}

TEST(an_object_shared_between_processes)
{
    assert_reported(share_mutex, "pthread_mutex_init: the object is shared between processes");
    assert_reported(share_cond, "pthread_cond_init: ");
    assert_reported(share_rwlock, "pthread_rwlock_init: ");
    assert_reported(share_barrier, "pthread_barrier_init: ");
    assert_reported(share_spin, "pthread_spin_init: ");
    assert_reported(lock_another_programs_mutex, "pthread_mutex_lock: ");
    mq = mq_open("/smpk-native-refusal", O_CREAT | O_RDWR, 0600, NULL);
    assert_reported(use_parents_queue, "mq_send: ");
    assert_ok(mq_close(mq) | mq_unlink("/smpk-native-refusal"));
}

enum { AS_THREAD = CLONE_VM | CLONE_THREAD | CLONE_SIGHAND };
static _Alignas(16) char stack[65536];

static int return_at_once(void *unused)
{
    return unused != NULL;
}

static bool call_clone(void)
{
    return clone(return_at_once, stack + sizeof stack, AS_THREAD, NULL) > 0;
}

static bool call_raw_clone(void)
{
    return syscall(SYS_clone, AS_THREAD, stack + sizeof stack) > 0;
}

static bool lock_inheriting_futex(void)
{
    return !syscall(SYS_futex, &(unsigned){0}, FUTEX_LOCK_PI_PRIVATE, 0, NULL);
}

TEST(a_thread_that_linux_would_have_to_know)
{
    assert_reported(call_clone, "misuse: clone: ");
    assert_reported(call_raw_clone, "misuse: syscall(SYS_clone): ");
    assert_reported(lock_inheriting_futex, "misuse: futex: ");
}

static bool wait_for_nobody(void)
{
    sem_t sem;

    return !sem_init(&sem, 0, 0) && !sem_wait(&sem);
}

TEST(a_deadlock_in_the_child_of_a_fork)
{
    assert_reported(wait_for_nobody, "smpk: deadlock: ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_object_shared_between_processes),
        cmocka_unit_test(a_thread_that_linux_would_have_to_know),
        cmocka_unit_test(a_deadlock_in_the_child_of_a_fork),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
