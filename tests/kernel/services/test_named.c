/* Named semaphores, and the rules for names that queues share. */
#include "workers.h"

#include <fcntl.h>

#define assert_open_fails(call, error)      \
    do {                                    \
        errno = 0;                          \
        assert_ptr_equal(call, SEM_FAILED); \
        assert_int_equal(errno, (error));   \
    } while (0)

static sem_t *create(const char *name, unsigned value)
{
    sem_t *sem = sem_open(name, O_CREAT | O_EXCL, 0600, value);

    assert_true(sem != SEM_FAILED);
    return sem;
}

static int value_of(sem_t *sem)
{
    int value = -1;

    assert_ok(sem_getvalue(sem, &value));
    return value;
}

static void one_name_is_one_semaphore(void **state)
{
    (void)state;
    assert_open_fails(sem_open("/a", 0), ENOENT);

    sem_t *sem = create("/a", 3);
    assert_ptr_equal(sem_open("/a", 0), sem);
    assert_ptr_equal(sem_open("a", O_CREAT, 0600, 7), sem);
    assert_open_fails(sem_open("/a", O_CREAT | O_EXCL, 0600, 7), EEXIST);
    assert_int_equal(value_of(sem), 3);
    assert_ok(sem_unlink("/a"));
    for (int i = 0; i < 3; i++)
        assert_ok(sem_close(sem));
    assert_fails_with(sem_close(sem), EINVAL);
}

static void it_keeps_its_value_while_closed(void **state)
{
    sem_t *sem = create("/a", 1);

    (void)state;
    assert_ok(sem_post(sem));
    assert_ok(sem_close(sem));
    assert_fails_with(sem_close(sem), EINVAL);
    sem = sem_open("/a", 0);
    assert_int_equal(value_of(sem), 2);
    assert_ok(sem_close(sem));
    assert_ok(sem_unlink("/a"));
    assert_fails_with(sem_unlink("/a"), ENOENT);
}

static void unlinking_frees_the_name_and_not_the_semaphore(void **state)
{
    sem_t *old = create("/a", 0);
    pthread_t waiter = start_at(1, wait_for_post, old);

    (void)state;
    assert_ok(sem_unlink("/a"));
    assert_open_fails(sem_open("/a", 0), ENOENT);

    sem_t *fresh = create("/a", 5);
    assert_ok(sem_post(old));
    join(waiter);
    assert_int_equal(value_of(old), 0);
    assert_int_equal(value_of(fresh), 5);
    assert_ok(sem_close(old));
    assert_ok(sem_close(fresh));
    assert_ok(sem_unlink("/a"));
}

static void bad_names_and_values_are_refused(void **state)
{
    static char name[257];
    sem_t unnamed;

    (void)state;
    assert_open_fails(sem_open("/", O_CREAT, 0600, 0), EINVAL);
    assert_open_fails(sem_open("/a/b", O_CREAT, 0600, 0), EINVAL);
    assert_open_fails(sem_open("/a", O_CREAT, 0600, 0x80000000u), EINVAL);
    assert_fails_with(sem_unlink("/a"), ENOENT);
    assert_fails_with(sem_unlink(""), ENOENT);

    memset(name, 'n', 256);
    name[0] = '/';
    assert_open_fails(sem_open(name, O_CREAT, 0600, 0), ENAMETOOLONG);
    assert_fails_with(sem_unlink(name), ENAMETOOLONG);
    name[255] = '\0';
    assert_ok(sem_close(create(name, 0)));
    assert_ok(sem_unlink(name));

    assert_ok(sem_init(&unnamed, 0, 0));
    assert_fails_with(sem_close(&unnamed), EINVAL);
    assert_fails_with(sem_close(NULL), EINVAL);
}

static void queues_have_names_of_their_own(void **state)
{
    (void)state;
    assert_ok(sem_close(create("/a", 0)));
    assert_fails_with(mq_open("/a", O_RDWR), ENOENT);
    assert_fails_with(mq_unlink("/a"), ENOENT);
    assert_ok(sem_unlink("/a"));
}

static void *wait_in_vain(void *sem)
{
    assert_fails_with(sem_wait(sem), EINVAL);
    return NULL;
}

static void the_last_close_ends_a_wait(void **state)
{
    sem_t *sem = create("/a", 0);
    pthread_t waiter = start_at(1, wait_in_vain, sem);

    (void)state;
    assert_ok(sem_unlink("/a"));
    assert_ok(sem_close(sem));
    join(waiter);
}

static void *open_and_post(void *unused)
{
    sem_t *sem = sem_open("/a", O_CREAT, 0600, 0);

    assert_ok(sem_post(sem));
    assert_ok(sem_close(sem));
    return unused;
}

static void racing_creators_get_the_same_one(void **state)
{
    pthread_t threads[4];

    (void)state;
    for (int round = 0; round < 10; round++) {
        for (int i = 0; i < 4; i++)
            threads[i] = start(open_and_post, NULL);
        for (int i = 0; i < 4; i++)
            join(threads[i]);

        sem_t *sem = sem_open("/a", 0);
        assert_int_equal(value_of(sem), 4);
        assert_ok(sem_unlink("/a"));
        assert_ok(sem_close(sem));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        smpk_unit_test(one_name_is_one_semaphore),
        smpk_unit_test(it_keeps_its_value_while_closed),
        one_cpu_test(unlinking_frees_the_name_and_not_the_semaphore),
        smpk_unit_test(bad_names_and_values_are_refused),
        smpk_unit_test(queues_have_names_of_their_own),
        one_cpu_test(the_last_close_ends_a_wait),
        smpk_unit_test(racing_creators_get_the_same_one),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
